#include "support/text.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char text_plain_symbol(const char *text, int *length) {
  static const struct {
    const char *typographic;
    char plain;
  } symbols[] = {{"\u00a0", ' '}, {"\u2009", ' '}, {"\u202f", ' '}, {"\u200b", ' '}, {"\u3000", ' '},
                 {"−", '-'},      {"–", '-'},      {"\u2011", '-'}, {"“", '"'},      {"”", '"'},
                 {"„", '"'},      {"‘", '\''},     {"’", '\''},     {"×", '*'}};
  for (int k = 0; k < COUNT_OF(symbols) && (unsigned char)*text >= 0x80; k++) {
    *length = (int)strlen(symbols[k].typographic);
    if (!strncmp(text, symbols[k].typographic, (size_t)*length)) return symbols[k].plain;
  }
  *length = 1;
  return 0;
}

char *text_make_plain(char *text) {
  char *out = text;
  for (int length = 1; *text; text += length) {
    length = 1;
    const char symbol = (char)((unsigned char)*text < 0x80 ? 0 : text_plain_symbol(text, &length));
    *out++ = (char)(symbol ? symbol : *text);
  }
  *out = 0;
  return out;
}

void text_make_narrow(char *text) {
  static const char *const brackets[] = {"【[", "】]", "〔[", "〕]", "「[", "」]", "〈<", "〉>", "《<", "》>"};
  enum { WIDE_BYTES = 3 };
  char *out = text;
  while (*text) {
    const unsigned char *bytes = (const unsigned char *)text;
    char narrow = 0;
    // U+FF01 to U+FF5E are the forms of ! to ~.
    if (bytes[0] == 0xef && bytes[1] == 0xbc && bytes[2] >= 0x81) narrow = (char)(bytes[2] - 0x81 + '!');
    if (bytes[0] == 0xef && bytes[1] == 0xbd && bytes[2] >= 0x80 && bytes[2] <= 0x9e)
      narrow = (char)(bytes[2] - 0x80 + '`');
    for (int k = 0; k < COUNT_OF(brackets) && bytes[0] == 0xe3; k++)
      if (!strncmp(text, brackets[k], WIDE_BYTES)) narrow = brackets[k][WIDE_BYTES];
    *out++ = (char)(narrow ? narrow : *text);
    text += narrow ? WIDE_BYTES : 1;
  }
  *out = 0;
}

char *text_plain(Arena *arena, const char *text) {
  char *plain = arena_text(arena, text, strlen(text)), *end = text_make_plain(plain);
  while (end > plain && isspace((unsigned char)end[-1])) *--end = 0;
  while (isspace((unsigned char)*plain)) plain++;
  return plain;
}

const char *text_number(const char *text, double *value) {
  const char *digits = text + (*text == '-' || *text == '+');
  if (!isdigit((unsigned char)digits[*digits == '.'])) return text;
  *value = 0;
  if (digits[0] == '0' && tolower((unsigned char)digits[1]) == 'x') return digits + 1;
  char *end = NULL;
  *value = strtod(text, &end);
  return end;
}

char *text_of_number(Arena *arena, double value) {
  char text[32];
  for (int digits = 15; digits <= 17; digits++) {
    snprintf(text, sizeof text, "%.*g", digits, value);
    if (strtod(text, NULL) == value) break;
  }
  return arena_text(arena, text, strlen(text));
}
