#include "support/text.h"

#include "support/files.h"

#include <ctype.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Converts into `out`, or only checks the bytes if that is NULL.
static bool convert(const char *encoding, const char *bytes, size_t length, Buffer *out) {
  iconv_t converter = iconv_open(out ? "UTF-8" : "UTF-16LE", encoding);
  if ((intptr_t)converter == -1) return false;
  char *in = (char *)bytes;
  for (size_t before = SIZE_MAX; length && length < before;) {
    char chunk[4096], *end = chunk;
    size_t room = sizeof chunk;
    before = length;
    iconv(converter, &in, &length, &end, &room);
    if (out) buffer_append(out, chunk, (size_t)(end - chunk));
  }
  iconv_close(converter);
  return length == 0;
}

bool text_is_utf8(const char *bytes, size_t length) {
  size_t ascii = 0;
  while (ascii < length && (unsigned char)bytes[ascii] < 0x80) ascii++;
  return ascii == length || convert("UTF-8", bytes + ascii, length - ascii, NULL);
}

static const char *detect_encoding(const char *bytes, size_t length) {
  const unsigned char first = length > 1 ? bytes[0] : 1, second = length > 1 ? bytes[1] : 1;
  if ((first == 0xff && second == 0xfe) || (first && !second)) return "UTF-16LE";
  if ((first == 0xfe && second == 0xff) || (!first && second)) return "UTF-16BE";
  return text_is_utf8(bytes, length) ? "UTF-8" : "WINDOWS-1252";
}

// `decoded` holds the bytes, and UTF-8 stays where it is.
static Status decode(const char *name, Buffer decoded, char **text) {
  const Buffer saved = decoded;
  const char *encoding = detect_encoding(saved.text, saved.length);
  const bool converts = strcmp(encoding, "UTF-8") != 0;
  if (converts) decoded = (Buffer){saved.arena, NEW(saved.arena, char, 3 * saved.length + 1), 0, 3 * saved.length + 1};
  REQUIRE((!converts || convert(encoding, saved.text, saved.length, &decoded)) &&
              strlen(decoded.text) == decoded.length,
          BAD_INPUT, "%s is not a text file in UTF-8, UTF-16 or Windows-1252; save it as plain UTF-8 text", name);
  char *out = *text = decoded.text;
  for (const char *in = decoded.text; *in; in++) {
    if (*in == '\xef' && !strncmp(in, "\xef\xbb\xbf", 3))
      in += 2;
    else if (*in == '\r' && in[1] != '\n' && (in[1] != '\r' || in[2] != '\n'))
      *out++ = '\n';
    else if (*in != '\r' && (*in != '\x1a' || in[1]))
      *out++ = *in; // a final Ctrl-Z ends old DOS files
  }
  *out = 0;
  return 0;
}

Status text_decode(Arena *arena, const char *name, const char *bytes, size_t length, char **text) {
  return decode(name, (Buffer){arena, arena_text(arena, bytes, length), length}, text);
}

Status text_read(Arena *arena, const char *path, size_t size_limit, char **text) {
  char *bytes = NULL;
  size_t length = 0;
  TRY(file_read(arena, path, size_limit, &bytes, &length));
  return decode(path, (Buffer){arena, bytes, length}, text);
}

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

int text_distance(const char *a, const char *b) {
  enum { LONGEST = 64 };
  const int columns = (int)strnlen(b, LONGEST);
  int row[LONGEST + 1] = {0};
  for (int j = 0; j <= columns; j++) row[j] = j;
  for (int i = 0; i < LONGEST && a[i]; i++) {
    int diagonal = row[0]++;
    for (int j = 1; j <= columns; j++) {
      const int replaced = diagonal + (tolower((unsigned char)a[i]) != tolower((unsigned char)b[j - 1]));
      const int shifted = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);
      diagonal = row[j];
      row[j] = replaced < shifted ? replaced : shifted;
    }
  }
  return row[columns];
}

Suggestion suggestion_create(Arena *arena, const char *wrong) {
  return (Suggestion){.wrong = wrong, .all = buffer_create(arena)};
}

enum { MOST_NAMES_LISTED = 24 };

void suggestion_offer(Suggestion *suggestion, const char *name) {
  const int distance = text_distance(suggestion->wrong, name);
  if (!suggestion->count || distance < suggestion->distance)
    suggestion->nearest = name, suggestion->distance = distance;
  if (suggestion->count < MOST_NAMES_LISTED)
    buffer_format(&suggestion->all, "%s%s", suggestion->count ? ", " : "", name);
  suggestion->count++;
}

const char *suggestion_text(Suggestion *suggestion) {
  if (!suggestion->count) return "there is none to choose from";
  return arena_format(suggestion->all.arena, "the nearest is \"%s\" (valid: %s%s)", suggestion->nearest,
                      suggestion->all.text, suggestion->count > MOST_NAMES_LISTED ? ", ..." : "");
}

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
