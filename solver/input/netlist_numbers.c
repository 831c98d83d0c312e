// Reads the suffixes of numbers as ngspice does: in any letter case, so that M is milli and mega is MEG.
#include "solver/input/netlist_numbers.h"

#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

bool word_begins_with(const char *text, const char *start) { return !strncasecmp(text, start, strlen(start)); }

// ngspice up to version 39 knows no atto, and reads 2A as two amperes. So does everybody who writes it.
static bool means_amperes(const char *letters, Quantity quantity) {
  if (quantity == NOT_A_CURRENT || word_begins_with(letters, "aa")) return false;
  return quantity == A_CURRENT || word_begins_with(letters, "amp") ||
         (*letters == 'A' && !isalpha((unsigned char)letters[1]));
}

// Letters after the suffix are a unit, and are ignored: 10uF is 1e-5, but 1F is 1e-15 and 1MHz is 1e-3.
double suffix_factor(const char *letters, Quantity quantity) {
  static const struct {
    const char *suffix;
    double factor;
  } suffixes[] = {{"meg", 1e6}, {"mil", 25.4e-6}, {"t", 1e12}, {"g", 1e9},  {"k", 1e3},   {"m", 1e-3},
                  {"u", 1e-6},  {"µ", 1e-6},      {"μ", 1e-6}, {"n", 1e-9}, {"p", 1e-12}, {"f", 1e-15}};
  for (int k = 0; k < COUNT_OF(suffixes); k++)
    if (word_begins_with(letters, suffixes[k].suffix)) return suffixes[k].factor;
  return word_begins_with(letters, "a") && !means_amperes(letters, quantity) ? 1e-18 : 1;
}

// The end of a suffix and its unit. Of the signs beyond ASCII, only those of units count, so 2×3 is not read as 2.
const char *suffix_end(const char *at) {
  static const char *const signs[] = {"µ", "μ", "\u03a9", "\u2126", "°"}; // the third and fourth are both ohm
  for (const char *before = NULL; at != before;) {
    before = at;
    while (isalpha((unsigned char)*at)) at++;
    for (int k = 0; k < COUNT_OF(signs); k++)
      if (word_begins_with(at, signs[k])) at += strlen(signs[k]);
  }
  return at;
}

bool word_read_number(Arena *arena, const char *word, Quantity quantity, const char **value) {
  double number = 0;
  const char *letters = text_number(word, &number);
  number *= suffix_factor(letters, quantity);
  if (letters == word || *suffix_end(letters) || !isfinite(number)) return false;
  *value = arena_format(arena, "%.15g", number);
  return true;
}
