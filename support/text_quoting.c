// Quoting for CSV, XML and the shell. Each replaces a few special characters, and may put the whole between quotes.
#include "support/text_quoting.h"

#include "support/text.h"

#include <stdbool.h>
#include <string.h>

// The characters that are special in a language, and what is written for each.
typedef struct {
  const char *special;
  const char *replacements[4];
} Escapes;

static char *escape_between(Arena *arena, const Escapes *escapes, const char *open, const char *text,
                            const char *close) {
  Buffer out = buffer_create(arena);
  buffer_append(&out, open, strlen(open));
  for (; *text; text++) {
    const char *found = strchr(escapes->special, *text);
    if (found)
      buffer_format(&out, "%s", escapes->replacements[found - escapes->special]);
    else
      buffer_append(&out, text, 1);
  }
  buffer_append(&out, close, strlen(close));
  return out.text;
}

// A spreadsheet computes a field that starts with one of these characters, unless it is just a signed number.
static bool looks_like_formula(const char *text) {
  if (!*text || !strchr("=+-@\t", *text)) return false;
  double number = 0;
  return *text_number(text, &number) != 0;
}

char *text_csv_field(Arena *arena, const char *text) {
  static const Escapes csv = {"\"\n\r", {"\"\"", " ", " "}};
  if (looks_like_formula(text)) return escape_between(arena, &csv, "\"'", text, "\""); // an apostrophe marks text
  const char *quote = strpbrk(text, ",;\"\n\r") ? "\"" : "";
  return escape_between(arena, &csv, quote, text, quote);
}

char *text_xml(Arena *arena, const char *text) {
  static const Escapes xml = {"&<>\"", {"&amp;", "&lt;", "&gt;", "&quot;"}};
  return escape_between(arena, &xml, "", text, "");
}

char *text_shell_word(Arena *arena, const char *text) {
  static const Escapes shell = {"'", {"'\\''"}};
  static const char harmless[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_./-";
  const bool needs_quotes = !*text || strspn(text, harmless) < strlen(text);
  const char *quote = needs_quotes ? "'" : "";
  return escape_between(arena, &shell, quote, text, quote);
}
