// The places at which a body is driven and read.
#pragma once

#include "physics/contact.h"
#include "solver/input/boundary_settings.h"

typedef struct {
  const char *name;
  int boundary;
  const Setting *source;
  const ContactLaw *contact; // NULL if it is ideal
  int body;                  // the first electrode on the same connected piece of dielectric
  int metal;                 // electrodes that a metal joins have the same number here; 0 in a device without metal
  double lower[3], upper[3]; // its bounding box, in m
} Electrode;

// A place at which the fields are read.
typedef struct {
  const char *name;
  const Setting *at;  // where the case gives the position
  double position[3]; // in m
} Probe;

// Where a force acts and a motion is read: at a place, or as the mean over a boundary.
typedef struct {
  const char *name;
  const PointSettings *settings; // never NULL; all zero for one of a model without a mesh that the case adds nothing to
  const Place *source;           // NULL for such a one
  Probe place;                   // its `at` is NULL for a boundary, and without a mesh
  int boundary;                  // or NONE
  double direction[3];           // zero for the boundary's normal
} WorkingPoint;
