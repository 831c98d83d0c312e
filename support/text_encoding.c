// The encoding of a file is told from its bytes. UTF-16 starts with a byte-order mark, or has a zero byte in its first
// character, which we expect to be ASCII. Otherwise the text is UTF-8 if it is valid as that, and else Windows-1252.
// iconv does the conversions.
#include "support/text_encoding.h"

#include "support/files.h"

#include <iconv.h>
#include <stdint.h>
#include <string.h>

enum { MOST_GROWTH = 3 }; // bytes of UTF-8 for one byte of another encoding, as for the € of Windows-1252

// Appends the bytes to `out` as UTF-8, or only checks them if that is NULL. False if they are not valid.
static bool convert(const char *encoding, const char *bytes, size_t length, Buffer *out) {
  iconv_t converter = iconv_open(out ? "UTF-8" : "UTF-16LE", encoding);
  if ((intptr_t)converter == -1) return false;
  char *in = (char *)bytes;
  while (length > 0) {
    char chunk[4096];
    char *end = chunk;
    size_t room = sizeof chunk;
    const size_t length_before = length;
    (void)iconv(converter, &in, &length, &end, &room); // it fails on a full chunk too, so its progress is what tells
    if (out) buffer_append(out, chunk, (size_t)(end - chunk));
    if (length == length_before) break;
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
  if (length >= 2) {
    const unsigned char first = bytes[0];
    const unsigned char second = bytes[1];
    if ((first == 0xff && second == 0xfe) || (first && !second)) return "UTF-16LE";
    if ((first == 0xfe && second == 0xff) || (!first && second)) return "UTF-16BE";
  }
  return text_is_utf8(bytes, length) ? "UTF-8" : "WINDOWS-1252";
}

// A line may end with \n, \r\n, \r, or the \r\r\n of a file that was converted twice.
static bool starts_longer_line_end(const char *at) { return at[1] == '\n' || (at[1] == '\r' && at[2] == '\n'); }

// In place: ends every line with \n, and drops byte-order marks and the Ctrl-Z that ends old DOS files.
static void normalize(char *text) {
  static const char byte_order_mark[] = "\xef\xbb\xbf";
  const size_t mark_length = sizeof byte_order_mark - 1;
  const char control_z = '\x1a';
  char *out = text;
  for (const char *in = text; *in; in++) {
    if (*in == byte_order_mark[0] && !strncmp(in, byte_order_mark, mark_length)) {
      in += mark_length - 1;
      continue;
    }
    if (*in == '\r' && starts_longer_line_end(in)) continue;
    if (*in == control_z && !in[1]) continue;
    *out++ = (char)(*in == '\r' ? '\n' : *in);
  }
  *out = 0;
}

// The bytes have a zero after them. If they are UTF-8 already, they become the text without a copy.
static Status decode(Arena *arena, const char *name, char *bytes, size_t length, char **text) {
  const char *encoding = detect_encoding(bytes, length);
  Buffer decoded = {.arena = arena, .text = bytes, .length = length};
  bool is_valid = true;
  if (strcmp(encoding, "UTF-8") != 0) {
    const size_t capacity = MOST_GROWTH * length + 1;
    decoded = (Buffer){.arena = arena, .text = NEW(arena, char, capacity), .capacity = capacity};
    is_valid = convert(encoding, bytes, length, &decoded);
  }
  REQUIRE(is_valid && strlen(decoded.text) == decoded.length, BAD_INPUT,
          "%s is not a text file in UTF-8, UTF-16 or Windows-1252; save it as plain UTF-8 text", name);
  normalize(decoded.text);
  *text = decoded.text;
  return 0;
}

Status text_decode(Arena *arena, const char *name, const char *bytes, size_t length, char **text) {
  return decode(arena, name, arena_text(arena, bytes, length), length, text);
}

Status text_read(Arena *arena, const char *path, size_t size_limit, char **text) {
  char *bytes = NULL;
  size_t length = 0;
  TRY(file_read(arena, path, size_limit, &bytes, &length));
  return decode(arena, path, bytes, length, text);
}
