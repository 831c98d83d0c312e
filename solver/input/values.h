// The pieces that the typed case is made of, and the convention that all its structs follow.
//
// - A member has the name of its key. Numbers are in SI, and defaults are filled in.
// - A key that is absent and has no default reads as 0, false, NULL, an empty list, or the first word of its enum.
// - A group, a list, a Name and a FilePath have a `place`, and a Formula has its `source`. A number or a word `x` has
//   an `x_place` beside it where a message needs that, or where 0 is also a value. A place is NULL exactly if the key
//   is absent. One that has a default is never absent: ask place_is_default().
// - Each value has the type and the range of its key. Whatever else must hold, such as the length of a list or that
//   the mesh knows a name, is checked by who uses it.
// - Everything lives in the arena of the case.
#pragma once

#include "solver/input/formula.h"

// In the order in which they were typed. Also for a group whose keys the user names, such as `contacts`.
#define LIST_OF(Type)                                                                                                  \
  struct {                                                                                                             \
    int count;                                                                                                         \
    const __typeof__(Type) *items;                                                                                     \
    const Place *place;                                                                                                \
  }

// Declares `item` as a pointer to each item of a list in turn.
#define FOR_EACH_ITEM(item, list)                                                                                      \
  for (__typeof__(*(list).items) *(item) = (list).items; (item) < (list).items + (list).count; (item)++)

// Of a region, a boundary, an electrode, or anything else that is looked for later.
typedef struct {
  const char *text;
  const Place *place;
} Name;

typedef struct {
  const char *path; // as it can be opened; it was typed relative to the file that it stands in
  const Place *place;
} FilePath;

// A load, with the electrode, boundary, point or axis that it is on.
typedef struct {
  const char *name;
  const Place *place;
  const Formula *formula;
} NamedFormula;

typedef LIST_OF(double) NumberList;
typedef LIST_OF(Name) NameList;
typedef LIST_OF(const Formula *) FormulaList;
typedef LIST_OF(NamedFormula) NamedFormulaList;
