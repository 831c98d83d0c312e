// Finds what a setting names, or says at its place what else there is.
#pragma once

#include "solver/model/problem.h"

Status find_boundary(const Mesh *mesh, const Setting *place, const char *name, int *boundary);
Status find_region(const Mesh *mesh, const Setting *place, const char *name, int *region);
Status find_electrode(const Problem *problem, const Setting *place, const char *name, int *electrode);
Status read_direction(const Mesh *mesh, const Setting *list, double direction[3]); // of length 1
Status read_point(const Mesh *mesh, const Setting *list, double point[3]);
Status geometry_choose_element(const Setting *group, int dimension, const Element **element);
