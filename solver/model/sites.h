// The sites at which a body is held, driven and read. A boundary goes by its number, which is the same in every mesh of
// the body. The `source` of a site is where the case lists it, for messages.
#pragma once

#include "physics/contact.h"
#include "solver/input/boundary_settings.h"

typedef struct {
  const char *name;
  int boundary; // NONE without a mesh
  const Place *source;
  const ContactLaw *contact; // NULL if it is ideal
  int body;                  // the first electrode on the same connected piece of dielectric
  int metal;                 // electrodes that a metal joins have the same number here; 0 in a device without metal
  double lower[3], upper[3]; // its bounding box, in m
} Electrode;

// A place at which the fields are read.
typedef struct {
  const char *name;
  const Place *at;    // where the case gives the position
  double position[3]; // in m
} Probe;

// Where a force acts and a motion is read: at a place, or as the mean over a boundary. A model without a mesh has its
// points whether or not the case lists them.
typedef struct {
  const char *name;
  const PointSettings *settings; // never NULL; all zero for one that is not listed
  const Place *source;           // NULL for one that is not listed
  Probe place;                   // its `at` is NULL for a boundary, and without a mesh
  int boundary;                  // or NONE
  double direction[3];           // of length 1 on a mesh, or zero for the boundary's normal
} WorkingPoint;

// The next three have the boundary NONE if the mesh has none of their name. That is refused when they are put on the
// nodes, so that their faults are reported in the order of the case.

typedef struct {
  const SupportSettings *settings;
  int boundary; // also NONE for a support at a point
} Support;

typedef struct {
  const AcousticSettings *settings;
  int boundary;
} AcousticBoundary;

typedef struct {
  const NamedFormula *settings; // its formula is in C/m²
  int boundary;
} SurfaceCharge;
