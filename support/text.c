// Maps look-alike characters to ASCII, and reads and writes numbers. Every replacement is shorter than the character
// that it stands for, so texts are rewritten in place.
#include "support/text.h"

#include <ctype.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WIDE_BYTES = 3 }; // of a full-width character or East Asian bracket in UTF-8

static bool is_ascii(char byte) { return (unsigned char)byte < 0x80; }

char text_plain_symbol(const char *text, int *length) {
  static const struct {
    const char *typographic;
    char plain;
  } symbols[] = {{"\u00a0", ' '}, {"\u2009", ' '}, {"\u202f", ' '}, {"\u200b", ' '}, {"\u3000", ' '},
                 {"−", '-'},      {"–", '-'},      {"\u2011", '-'}, {"“", '"'},      {"”", '"'},
                 {"„", '"'},      {"‘", '\''},     {"’", '\''},     {"×", '*'}};
  *length = 1;
  if (is_ascii(*text)) return 0;
  for (int k = 0; k < COUNT_OF(symbols); k++) {
    const size_t bytes = strlen(symbols[k].typographic);
    if (!strncmp(text, symbols[k].typographic, bytes)) {
      *length = (int)bytes;
      return symbols[k].plain;
    }
  }
  return 0;
}

char *text_make_plain(char *text) {
  char *out = text;
  while (*text) {
    int length = 1;
    const char symbol = (char)(is_ascii(*text) ? 0 : text_plain_symbol(text, &length));
    *out++ = (char)(symbol ? symbol : *text);
    text += length;
  }
  *out = 0;
  return out;
}

// The ASCII form of the wide character at the start of `text`, or 0.
static char narrow_symbol(const char *text) {
  static const struct {
    const char *wide;
    char narrow;
  } brackets[] = {{"【", '['}, {"】", ']'}, {"〔", '['}, {"〕", ']'}, {"「", '['},
                  {"」", ']'}, {"〈", '<'}, {"〉", '>'}, {"《", '<'}, {"》", '>'}};
  const unsigned char *bytes = (const unsigned char *)text;
  // U+FF01 to U+FF5E are the forms of ! to ~. In UTF-8 they run from EF BC 81 to EF BC BF, and on from EF BD 80.
  if (bytes[0] == 0xef && bytes[1] == 0xbc && bytes[2] >= 0x81) return (char)(bytes[2] - 0x81 + '!');
  if (bytes[0] == 0xef && bytes[1] == 0xbd && bytes[2] >= 0x80 && bytes[2] <= 0x9e)
    return (char)(bytes[2] - 0x80 + '`');
  if (bytes[0] != 0xe3) return 0; // the first byte of all the brackets
  for (int k = 0; k < COUNT_OF(brackets); k++)
    if (!strncmp(text, brackets[k].wide, WIDE_BYTES)) return brackets[k].narrow;
  return 0;
}

void text_make_narrow(char *text) {
  char *out = text;
  while (*text) {
    const char narrow = narrow_symbol(text);
    *out++ = (char)(narrow ? narrow : *text);
    text += narrow ? WIDE_BYTES : 1;
  }
  *out = 0;
}

char *text_plain(Arena *arena, const char *text) {
  char *plain = arena_text(arena, text, strlen(text));
  char *end = text_make_plain(plain);
  while (end > plain && isspace((unsigned char)end[-1])) end--;
  *end = 0;
  while (isspace((unsigned char)*plain)) plain++;
  return plain;
}

const char *text_number(const char *text, double *value) {
  const char *digits = *text == '-' || *text == '+' ? text + 1 : text;
  const char *first_digit = *digits == '.' ? digits + 1 : digits;
  if (!isdigit((unsigned char)*first_digit)) return text;
  *value = 0;
  if (digits[0] == '0' && tolower((unsigned char)digits[1]) == 'x') return digits + 1;
  char *end = NULL;
  *value = strtod(text, &end);
  return end;
}

char *text_of_number(Arena *arena, double value) {
  char text[32];
  for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
    snprintf(text, sizeof text, "%.*g", digits, value);
    if (strtod(text, NULL) == value) break;
  }
  return arena_text(arena, text, strlen(text));
}
