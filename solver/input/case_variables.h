// The quantities that a study varies. A variable is a parameter of the case, or a key by its dotted path, which the
// case need not have yet. `typed` is the case as it was typed, and `base` a checked copy of it. Neither is changed.
#pragma once

#include "solver/input/case.h"

typedef struct {
  const char *name;    // as --set takes it
  const char *unit;    // as the case has it, or NULL
  const char *si_unit; // "" for a pure number
  bool whole;          // its values are whole numbers
  const char *file;    // that names it, and lists its values; NULL for the command line
} Variable;

// Fails at the name's place if it is neither a parameter nor a key.
Status case_find_variable(const Case *base, const Setting *typed, const Name *name, Variable *variable);
bool case_has_variable(const Case *base, const Setting *typed, const char *name);

// A name in the letter case that the case gives it, as long as it can mean only one parameter, or only a dotted path.
const char *case_spell_variable(const Case *base, const char *name);

// A name that stands in a line of another file, such as the header of a table.
Name name_in_file(Arena *arena, const char *text, const char *file, int line);

// The number in SI of a value of a study, which may use the parameters. It must have the dimension of `unit`, unless
// that is NULL. Fails at its place.
Status case_evaluate(const Case *base, const Name *value, const char *unit, double *number);

// Likewise for a text of any dimension and without a place. False if it is no number, like the name of a material.
bool case_evaluate_text(const Case *base, const char *text, double *number);
