#include "support/text_quoting.h"

#include "support/text.h"

#include <string.h>

// Writes `text` between `open` and `close`, with each character of `special` replaced.
static char *escaped(Arena *arena, const char *open, const char *text, const char *close, const char *special,
                     const char *const *replacements) {
  Buffer out = buffer_create(arena);
  buffer_append(&out, open, strlen(open));
  for (; *text; text++) {
    const char *found = strchr(special, *text);
    if (found)
      buffer_format(&out, "%s", replacements[found - special]);
    else
      buffer_append(&out, text, 1);
  }
  buffer_append(&out, close, strlen(close));
  return out.text;
}

char *text_csv_field(Arena *arena, const char *text) {
  double number = 0;
  const bool formula = *text && strchr("=+-@\t", *text) && *text_number(text, &number);
  const bool quoted = formula || strpbrk(text, ",;\"\n\r");
  return escaped(arena,
                 formula  ? "\"'"
                 : quoted ? "\""
                          : "",
                 text, quoted ? "\"" : "", "\"\n\r", (const char *[]){"\"\"", " ", " "});
}

char *text_xml(Arena *arena, const char *text) {
  return escaped(arena, "", text, "", "&<>\"", (const char *[]){"&amp;", "&lt;", "&gt;", "&quot;"});
}

char *text_shell_word(Arena *arena, const char *text) {
  const bool safe = *text && !text[strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_./-")];
  return escaped(arena, safe ? "" : "'", text, safe ? "" : "'", "'", (const char *[]){"'\\''"});
}
