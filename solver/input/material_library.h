// Finds the definition of the material that a region names: in the case, in the library, or in a file.
#pragma once

#include "solver/input/expression.h"

// The names of the library's materials, the ferroelectrics first.
Status material_list_library(Arena *arena, char ***names, int *count);

// "dielectric", "air", "elastic" or "fluid" if the region's material is one of these, which have no definition; else
// NULL.
const char *material_plain_name(const Setting *region);

// Whether it ends in .cfg.
bool material_names_a_file(const char *name);

// Reads and validates a definition. It may use the parameters of `scope`, which may be NULL.
Status material_file_read(Arena *arena, Scope *scope, const char *path, Setting **definition);

// Looks among the case's `own` materials, then in the library. The choice gets the name's proper spelling.
Status material_find_definition(Setting *choice, Setting *own, Setting **definition);

// Makes the file that the choice names one of the case's own materials, and the choice its name.
Status material_import_file(Scope *scope, Setting *choice, Setting *root, Setting **definition);
