// The words that the headings of tables are made of. Each list is one text with | between its words.
#pragma once

#include <stdbool.h>

// The characters that part the words of a name.
extern const char WORD_GAPS[];

typedef struct {
  const char *words; // its names, in small letters
  const char *unit;  // in SI
} NamedQuantity;

// Quantities whose name tells their dimension. The first entry is none: its words name a column that counts the rows.
extern const NamedQuantity NAMED_QUANTITIES[];
extern const int NAMED_QUANTITY_COUNT;
enum { FIRST_PHYSICAL_QUANTITY = 1 };

// Symbols and names of quantities that do not tell the dimension.
extern const char QUANTITY_SYMBOLS[];

// Words that tell which part of a quantity a column holds, such as "real". In brackets they are no unit either.
extern const char PART_WORDS[];

// Words that commonly follow the name of a quantity and are no unit, such as "top" and "measured".
extern const char QUALIFIER_WORDS[];

// The rest of a list after its first word; "" after the last.
const char *word_after(const char *list);

// Whether the list holds the word, in any letter case.
bool word_is_one_of(const char *word, const char *choices);

// Whether it is the name or the symbol of a physical quantity.
bool word_names_quantity(const char *word);
