// The names of the files that hold a run's frames, from the run's folder. They serve the writers in this folder.
#pragma once

#include <stdio.h>

#define FRAME_FOLDER "frames"
#define FRAME_PREFIX "frame-"
#define FRAME_MESH_PREFIX "mesh-"
#define FRAME_MESH_FILE FRAME_FOLDER "/mesh.h5"

enum { FRAME_NAME_SIZE = 32 }; // holds the name for any int

// Writes the name into `name`, and returns that.
static inline const char *frame_file(char name[FRAME_NAME_SIZE], int number) {
  (void)snprintf(name, FRAME_NAME_SIZE, FRAME_FOLDER "/" FRAME_PREFIX "%06d.h5", number);
  return name;
}

// The same for one of the meshes of a run that adapts, which has the number of the first frame on it.
static inline const char *frame_mesh_file(char name[FRAME_NAME_SIZE], int first_frame) {
  (void)snprintf(name, FRAME_NAME_SIZE, FRAME_FOLDER "/" FRAME_MESH_PREFIX "%06d.h5", first_frame);
  return name;
}
