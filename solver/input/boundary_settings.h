// The groups that say what holds on the boundaries of a device and at its points: `periodic`, `supports`, `contacts`,
// `acoustics` and `points`. values.h says how absent keys read.
#pragma once

#include "solver/input/values.h"

// Two opposite sides on which the fields repeat.
typedef struct {
  const Place *place;
  Name from, to;
  double mean_strain; // the normal one between them; NAN if it is free
  const Place *mean_strain_place;
} PeriodicSettings;

// Held displacements.
typedef struct {
  const Place *place;
  Name on;                        // a boundary
  NumberList at;                  // or the coordinates of a node, in m
  const Formula *displacement[3]; // the keys x, y and z, in m; NULL along an axis that stays free
  bool is_mirror;                 // or the boundary is a plane of symmetry
} SupportSettings;

// A thin layer before an electrode.
typedef struct {
  const char *name; // of the electrode
  const Place *place;
  double thickness;    // in m
  double permittivity; // relative
  double conductivity; // Ohmic, in S/m

  // Emission j = A* T² exp(−Φ/kT) (exp s − 1).
  struct {
    double barrier;              // Φ, in J
    double richardson;           // A*, in A/(m² K²)
    double optical_permittivity; // relative; it sets the lowering s of the barrier
  } schottky;

  // Tunnelling j = a F² exp(−b/F).
  struct {
    double a; // in A/V²
    double b; // in V/m
  } fowler_nordheim;
} ContactSettings;

typedef enum {
  ACOUSTIC_RIGID,
  ACOUSTIC_FREE,      // without pressure
  ACOUSTIC_ABSORBING, // lets plane waves out
  ACOUSTIC_SPHERICAL, // lets waves out that spread from the origin
  ACOUSTIC_IMPEDANCE
} AcousticType;

// A boundary of a fluid.
typedef struct {
  const char *name; // of the boundary
  const Place *place;
  AcousticType type;
  double impedance; // pressure over normal velocity, in Pa s/m; 0 for the other types
} AcousticSettings;

// A working point: where a force acts, a motion is read, or something is attached between the device and its base.
typedef struct {
  const char *name;
  const Place *place;
  NumberList at; // its coordinates, in m
  Name on;       // or a boundary, over which the motion is averaged and the force spread
  NumberList direction;
  double spring;   // in N/m
  double damper;   // in N s/m
  double mass;     // in kg
  double friction; // the force of dry friction, in N
  const Place *friction_place;
} PointSettings;

typedef LIST_OF(PeriodicSettings) PeriodicList;
typedef LIST_OF(SupportSettings) SupportList;
typedef LIST_OF(ContactSettings) ContactList;
typedef LIST_OF(AcousticSettings) AcousticList;
typedef LIST_OF(PointSettings) PointSettingsList;

// These take validated settings, or NULL.
PeriodicList periodic_list_read(const Setting *list);
SupportList support_list_read(const Setting *list);
ContactList contact_list_read(const Setting *group);
AcousticList acoustic_list_read(const Setting *group);
PointSettingsList point_list_read(const Setting *list);
