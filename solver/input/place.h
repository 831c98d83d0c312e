// The place where a value of a case was typed: a file, a line and a dotted path, or a --set on the command line.
// What needs the mesh is checked long after the case is read, and its messages still point to the place.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// A node of the tree that a case file is read into. Only solver/input sees inside it. To the other folders it is
// either a whole case as typed, a `Setting *` that they hand on to case_check(), or the place of one value.
typedef struct Setting Setting;
typedef Setting Place;

// Puts file, line and path before the recorded message.
void place_locate(const Place *place);

// As --set takes it: stages.2.voltage.A. It is "" for the case as a whole.
const char *place_path(const Place *place);

// The case's memory, for the pieces of a message.
Arena *place_arena(const Place *place);

// Whether the value here is its key's default, be it typed or left out.
bool place_is_default(const Place *place);

// Whether this came from a netlist or from the file of a reduced model, and not from the case itself.
bool place_is_imported(const Place *place);

// Whether two values or groups mean the same, however they are spelled: "1 V" and "1000 mV" do.
bool places_mean_the_same(const Place *first, const Place *second);

// What the range of the key here says of a value's sign, for formulas whose values are known only on a mesh.
typedef enum { ANY_SIGN, AT_LEAST_ZERO, ABOVE_ZERO } AllowedSign;
AllowedSign place_allowed_sign(const Place *place);

// Like FAIL, REQUIRE and TRY, with the place before the message. The first two return BAD_INPUT.
#define FAIL_AT(place, ...) return (status_record(__VA_ARGS__), place_locate(place), BAD_INPUT)

#define REQUIRE_AT(condition, place, ...)                                                                              \
  do {                                                                                                                 \
    if (!(condition)) FAIL_AT(place, __VA_ARGS__);                                                                     \
  } while (0)

#define TRY_AT(call, place)                                                                                            \
  do {                                                                                                                 \
    const Status tried_here = (call);                                                                                  \
    if (tried_here) return (place_locate(place), tried_here);                                                          \
  } while (0)
