// The group `mesh`: the geometry and its elements, as one of the built-in shapes or as a Gmsh file. Each shape has only
// some of the keys. values.h says how absent keys read.
#pragma once

#include "solver/input/values.h"

typedef enum {
  SHAPE_NONE, // the case has a reduced model or a stack
  SHAPE_OF_FILE,
  SHAPE_BOX,
  SHAPE_INTERDIGITATED,
  SHAPE_PLATE, // this and the following are made of layers
  SHAPE_BEAM,
  SHAPE_DISK,
  SHAPE_RING,
  SHAPE_SHELL
} MeshShape;

// A layer of a mesh or of a stack; or a part, which is a box or a ring that takes the place of what was there.
typedef struct {
  const Place *place;
  Name name;                // of its region; a part without one is a hole
  double thickness;         // of a layer, in m
  int elements;             // through a layer, in place of the element size
  NumberList x, y;          // from and to, in m, in place of the whole's; x is the radius of a round shape
  NumberList height;        // of a part: from and to, in m
  const char *bottom, *top; // the names of a layer's faces
} LayerSettings;

typedef LIST_OF(LayerSettings) LayerList;

typedef struct {
  const Place *place;
  MeshShape shape;
  Name element;        // such as "quad9"
  double element_size; // the largest, in m
  const Place *element_size_place;

  bool adapt;    // the mesh follows the walls
  double finest; // the longest edge at a wall, in m; 0 leaves it to the accuracy
  const Place *adapt_place;

  // A file.
  FilePath file;
  Name unit;          // the length of the file's 1 as it was typed, such as "nm" or "2 um"
  bool allow_unglued; // cells that touch without sharing nodes are meant to be apart

  // A box, per axis.
  NumberList size;     // in m
  NumberList elements; // whole numbers
  NumberList grading;  // the last element's size over the first's; the interdigitated shape has one number

  // A film with interdigitated electrodes, in m.
  double thickness, electrode_width, gap, substrate_thickness;
  bool half_cell;
  double length; // along the electrodes, in 3D; or along x of a plate or beam

  // The shapes of layers.
  double width;                // of a 3D plate or beam, in m
  double radius, inner_radius; // in m
  double sector;               // in rad
  int around;                  // elements over the sector
  LayerList layers;            // from height 0 upwards
  LayerList parts;
} MeshSettings;

// These take validated settings, or NULL.
MeshSettings mesh_settings_read(const Setting *group);
LayerList layer_list_read(const Setting *list);
