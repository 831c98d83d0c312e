#include "support/text_encoding.h"

#include "support/files.h"

#include <iconv.h>
#include <stdint.h>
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
