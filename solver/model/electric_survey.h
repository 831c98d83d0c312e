// How electrodes and metals tie the potentials of a mesh's nodes.
#pragma once

#include "solver/model/problem.h"

// The potential at a node of a whole mesh. Periodic images have their facts at their partner, all but `body`.
typedef struct {
  bool exists;   // the node lies in a dielectric
  int touching;  // the electrode that the node lies on, or NONE
  int electrode; // the same if that is ideal, and gives it its potential
  int conductor; // on a metal that floats: the node whose potential it shares; else NONE
  int body;      // the smallest node that dielectrics, electrodes and metals connect it to
} PotentialNode;

typedef struct {
  PotentialNode *nodes;  // per node
  Electrode *electrodes; // those of the problem, with their body, metal and bounding box as this mesh shows them
} ElectricSurvey;

// For the rank that has the nodes. Refuses electrodes that touch each other, or that touch no dielectric.
Status electrodes_survey(Arena *arena, const Problem *problem, const Mesh *whole, ElectricSurvey *survey);
