// The heading of a table's column: its name, and perhaps a unit. A unit is *marked* if it stands in brackets, after a
// slash or after "in", as in "time [ms]", "t/ms" and "time in ms". One that is only a last word, as in "time_ms", stays
// in the name, where heading_unit.h seeks it.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// What the letter case of a header is worth.
typedef enum {
  CASE_KEPT,
  CASE_DOUBTFUL, // it has no small letters, as in "T,U [MV]"
  CASE_LOST      // it has a word in capitals that is not written so, such as TIME or KHZ
} LetterCase;

typedef struct {
  const char *text;       // as typed; "" for a column without a heading
  const char *name;       // without the marked unit. It may still end in a unit, as "time_ms" does
  const char *words;      // those of the name in small letters, each between spaces
  const char *unit;       // the one that brackets, a slash, "in" or a row of units mark, as typed; or NULL
  const char *other_unit; // a second one in brackets, or NULL
  bool has_slash;         // before the unit, which may then begin further left, as in "E kV/cm"
  LetterCase letter_case;
} Heading;

// Judges the text of a whole header, since one heading is too short to tell.
LetterCase heading_letter_case(const char *header);

// Parts the name from its marked unit, which is not checked. The texts live in the arena.
Heading heading_read(Arena *arena, const char *text, LetterCase letter_case);

const char *heading_words(Arena *arena, const char *name); // in the form of a heading's `words`

// Whether the name holds one of the words or phrases, which are in small letters and separated by |.
bool heading_has_word(const Heading *heading, const char *choices);

// The SI unit of the quantity that the name spells out, such as "V" for "Drive Voltage"; "1" for an index; or NULL.
const char *heading_quantity(const Heading *heading);

// Whether it names a known quantity or has a unit, which a remark or a damaged row would not.
bool heading_is_telling(Arena *arena, const Heading *heading);

// Where the last word of a name begins; the name itself if it has only one.
const char *heading_last_word(const char *name);

// For names from a fixed list: takes the last word off the name, and makes it the start of the marked unit. Returns
// false if there is only one word, or another unit.
bool heading_shorten(Arena *arena, Heading *heading);
