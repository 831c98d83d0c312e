// Reads a case or material file into a tree of settings, with libconfig as the parser.
//
// libconfig misreads large integers, refuses mixed arrays and trailing commas, and hides an unclosed comment. So the
// text is prepared first: every number becomes a string, every array a list, comments go, and included files are
// pasted in. A table maps the prepared lines back to their files.
#include "solver/input/reader.h"

#include "support/files.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <ctype.h>
#include <libconfig.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_QUOTE = 40 }; // in bytes, of what follows a number in a message

// Where a line was typed. The file is NULL for the command line.
typedef struct {
  const char *file;
  int line;
} Origin;

// The prepared text so far, and what must be known of it to judge the next token.
typedef struct {
  Arena *arena;
  Buffer out;
  Origin *origins; // by prepared line, from 0
  int line_count, include_count, include_depth;
  struct {
    char bracket;
    int members;
    Origin origin;
  } open[MAX_NESTING + 1]; // the brackets that are not closed yet; the file itself is the first
  int depth;
  size_t comma;    // 1 + the position of a comma that nothing has followed yet, or 0
  char last_token; // its first character; '0' for a number, and '"' for any string
} Preparation;

// A position in the text as it was typed.
typedef struct {
  const char *at;
  Origin origin;
} Cursor;

#define REQUIRE_HERE(condition, origin, format, ...)                                                                   \
  REQUIRE(condition, BAD_INPUT, "%s:%d: " format, (origin).file ? (origin).file : "--set", (origin).line, __VA_ARGS__)

static Status prepare(Preparation *work, const char *file, const char *text);

static void start_line(Preparation *work, Origin origin) {
  if (work->line_count) buffer_append(&work->out, "\n", 1);
  APPEND(work->arena, work->origins, work->line_count, origin);
}

// A word processor's quotation marks, dashes and spaces count as the plain ones. `length` gets the symbol's bytes.
static char symbol_at(const Cursor *cursor, int *length) {
  const char plain = text_plain_symbol(cursor->at, length);
  return (char)(plain ? plain : *cursor->at);
}

static Status skip_block_comment(Preparation *work, Cursor *cursor) {
  const char *end = strstr(cursor->at + 2, "*/");
  REQUIRE_HERE(end, cursor->origin, "%s", "this /* comment is never closed");
  for (; cursor->at < end + 2; cursor->at++)
    if (*cursor->at == '\n') cursor->origin.line++;
  start_line(work, cursor->origin);
  return 0;
}

// A backslash escapes only a quotation mark or itself, so that Windows paths can be typed as they are.
static Status read_string(Cursor *cursor, Buffer *content) {
  int length = 0;
  const char quote = symbol_at(cursor, &length);
  const bool typographic = length > 1;
  for (cursor->at += length; symbol_at(cursor, &length) != quote || (length > 1 && !typographic);
       cursor->at += length) {
    REQUIRE_HERE(*cursor->at && *cursor->at != '\n', cursor->origin, "%s", "the closing quotation mark is missing");
    if (cursor->at[0] == '\\' && (cursor->at[1] == '"' || cursor->at[1] == '\\')) cursor->at++;
    buffer_append(content, cursor->at, (size_t)length);
  }
  cursor->at += length;
  return 0;
}

static void emit_string(Preparation *work, const char *text, size_t length) {
  buffer_append(&work->out, "\"", 1);
  for (size_t i = 0; i < length; i++) {
    if (text[i] == '"' || text[i] == '\\') buffer_append(&work->out, "\\", 1);
    buffer_append(&work->out, text + i, 1);
  }
  buffer_append(&work->out, "\"", 1);
}

// Pastes the prepared text of the file that @include names, relative to the file that it stands in.
static Status include_file(Preparation *work, Cursor *cursor) {
  cursor->at += strlen("@include");
  cursor->at += strspn(cursor->at, " \t");
  int length = 0;
  REQUIRE_HERE(symbol_at(cursor, &length) == '"', cursor->origin, "%s",
               "@include needs a file name in quotation marks");
  Buffer name = buffer_create(work->arena);
  TRY(read_string(cursor, &name));
  work->include_depth++;
  work->include_count++;
  REQUIRE_HERE(work->include_depth <= MAX_INCLUDE_DEPTH, cursor->origin,
               "includes are nested more than %d deep; does a file include itself?", MAX_INCLUDE_DEPTH);
  REQUIRE_HERE(work->include_count <= MAX_INCLUDES, cursor->origin, "there are more than %d includes", MAX_INCLUDES);
  Setting *place = setting_create(work->arena, SETTING_VALUE, cursor->origin.file, cursor->origin.line);
  place->text = name.text;
  const char *path = setting_file_path(place);
  char *text = NULL;
  TRY_AT(text_read(work->arena, path, MAX_CASE_BYTES, &text), place);
  REQUIRE_HERE(work->out.length + strlen(text) <= (size_t)2 * MAX_CASE_BYTES, cursor->origin,
               "with its includes the case is larger than %d MB", 2 * MAX_CASE_BYTES >> 20);
  TRY(prepare(work, path, text));
  work->include_depth--;
  start_line(work, cursor->origin);
  return 0;
}

// Refuses what would be half read: 5 nm without quotation marks would lose its unit, and 1,5 its fraction.
static Status copy_number(Preparation *work, Cursor *cursor, char first, int first_length) {
  Buffer number = buffer_create(work->arena);
  buffer_append(&number, &first, 1);
  int length = first_length;
  for (cursor->at += length;; cursor->at += length) {
    const char symbol = symbol_at(cursor, &length);
    if (!isalnum((unsigned char)symbol) && (!symbol || !strchr(".+-", symbol))) break;
    buffer_append(&number, &symbol, 1);
  }
  double value = 0;
  const char *end = text_number(number.text, &value);
  const char *after = cursor->at + strspn(cursor->at, " \t");
  const bool in_group = work->open[work->depth].bracket == '{';
  const size_t word = strcspn(after, "=:;,)]}\n#"); // without a semicolon, the next key may follow on the line
  const bool unit_follows = word && *after != '/' && after[word] != '=' && after[word] != ':';
  REQUIRE_HERE(end > number.text && (!*end || !strcmp(end, "L")) && !unit_follows, cursor->origin,
               "a value with a unit or an operator needs quotation marks: \"%s%s%.*s\"", number.text, word ? " " : "",
               (int)(word > LONGEST_QUOTE ? LONGEST_QUOTE : word), after);
  REQUIRE_HERE(!in_group || cursor->at[0] != ',' || !isdigit((unsigned char)cursor->at[1]), cursor->origin,
               "write a decimal point, not a comma, after %s", number.text);
  emit_string(work, number.text, (size_t)(end - number.text));
  return 0;
}

// A word without quotation marks is a key, or the value true or false.
static Status copy_word(Preparation *work, Cursor *cursor) {
  size_t length = 0;
  while (isalnum((unsigned char)cursor->at[length]) || cursor->at[length] == '_' || cursor->at[length] == '-') length++;
  const bool is_switch =
      (length == 4 && !strncasecmp(cursor->at, "true", 4)) || (length == 5 && !strncasecmp(cursor->at, "false", 5));
  const bool is_value = work->last_token == '=' || work->last_token == ':' || work->open[work->depth].bracket != '{';
  REQUIRE_HERE(is_switch || !is_value, cursor->origin,
               "%.*s needs quotation marks, or a bracket before it is not closed", (int)length, cursor->at);
  if (!is_value) work->open[work->depth].members++;
  REQUIRE_HERE(work->open[work->depth].members <= MAX_GROUP_SIZE, cursor->origin, "a group holds more than %d settings",
               MAX_GROUP_SIZE);
  buffer_append(&work->out, cursor->at, length);
  cursor->at += length;
  return 0;
}

static char opening_bracket(char closing) {
  if (closing == ')') return '(';
  return closing == ']' ? '[' : '{';
}

// Matches the brackets, turns those of an array into those of a list, and drops a comma before a closing one.
static Status copy_punctuation(Preparation *work, Cursor *cursor, char symbol, int length) {
  if (strchr("([{", symbol)) {
    REQUIRE_HERE(work->depth < MAX_NESTING, cursor->origin, "brackets are nested more than %d deep", MAX_NESTING);
    work->depth++;
    work->open[work->depth].bracket = symbol;
    work->open[work->depth].members = 0;
    work->open[work->depth].origin = cursor->origin;
  } else if (strchr(")]}", symbol)) {
    const char opening = work->open[work->depth].bracket;
    REQUIRE_HERE(work->depth, cursor->origin, "this %c closes nothing", symbol);
    REQUIRE_HERE(opening == opening_bracket(symbol), cursor->origin, "this %c does not close the %c of line %d", symbol,
                 opening, work->open[work->depth].origin.line);
    if (work->comma) work->out.text[work->comma - 1] = ' ';
    work->depth--;
  } else {
    while (((unsigned char)cursor->at[length] & 0xc0) == 0x80) length++;
    REQUIRE_HERE(strchr("=:;,", symbol), cursor->origin, "\"%.*s\" cannot stand outside quotation marks", length,
                 cursor->at);
  }
  if (symbol == '[') symbol = '(';
  if (symbol == ']') symbol = ')';
  buffer_append(&work->out, &symbol, 1);
  cursor->at += length;
  return 0;
}

// A key in quotation marks, or a number as a key, names a group of a mesh file. libconfig gets * and its bytes in hex.
static bool copy_odd_key(Preparation *work, Cursor *cursor, char symbol) {
  if (work->open[work->depth].bracket != '{' || (work->last_token && !strchr(";,{})", work->last_token))) return false;
  Cursor after = *cursor;
  Buffer name = buffer_create(work->arena);
  if (symbol != '"') {
    after.at += strspn(after.at, "0123456789");
    buffer_append(&name, cursor->at, (size_t)(after.at - cursor->at));
  } else if (read_string(&after, &name))
    return false;
  const char next = after.at[strspn(after.at, " \t")];
  if (!name.length || (next != '=' && next != ':')) return false;
  work->open[work->depth].members++;
  if (work->open[work->depth].members > MAX_GROUP_SIZE) return false;
  buffer_append(&work->out, "*", 1);
  for (size_t k = 0; k < name.length; k++) buffer_format(&work->out, "%02x", (unsigned char)name.text[k]);
  *cursor = after;
  work->last_token = '*';
  return true;
}

// Undoes copy_odd_key.
static const char *decoded_key(Arena *arena, const char *name) {
  char *text = arena_format(arena, "%s", name);
  if (*name != '*') return text;
  char *out = text;
  for (name++; name[0] && name[1]; name += 2) *out++ = (char)strtol((char[]){name[0], name[1], 0}, NULL, 16);
  *out = 0;
  return text;
}

static Status copy_token(Preparation *work, Cursor *cursor, char symbol, int length) {
  const bool is_number = isdigit((unsigned char)symbol) || strchr("+-.", symbol);
  const bool is_string = symbol == '"' || symbol == '\'';
  REQUIRE_HERE(!(is_number && work->last_token == '"') && !((is_number || is_string) && work->last_token == '0'),
               cursor->origin, "%s", "a comma or semicolon is missing between two values");
  if (is_string) {
    Buffer content = buffer_create(work->arena);
    TRY(read_string(cursor, &content));
    emit_string(work, content.text, content.length);
  } else if (is_number)
    TRY(copy_number(work, cursor, symbol, length));
  else if (isalpha((unsigned char)symbol))
    TRY(copy_word(work, cursor));
  else
    TRY(copy_punctuation(work, cursor, symbol, length));
  work->comma = symbol == ',' ? work->out.length : 0;
  work->last_token = symbol;
  if (is_number) work->last_token = '0';
  if (is_string) work->last_token = '"';
  return 0;
}

// Appends the prepared form of one file. Each typed line starts a prepared one, so that its origin is known.
static Status prepare(Preparation *work, const char *file, const char *text) {
  Cursor cursor = {text, {file, 1}};
  start_line(work, cursor.origin);
  while (*cursor.at) {
    int length = 0;
    const char symbol = symbol_at(&cursor, &length);
    if (symbol == '\n') {
      cursor.at++;
      cursor.origin.line++;
      start_line(work, cursor.origin);
    } else if (isspace((unsigned char)symbol)) {
      cursor.at += length;
      buffer_append(&work->out, " ", 1);
    } else if (symbol == '#' || !strncmp(cursor.at, "//", 2))
      cursor.at += strcspn(cursor.at, "\n");
    else if (!strncmp(cursor.at, "/*", 2))
      TRY(skip_block_comment(work, &cursor));
    else if (!strncmp(cursor.at, "@include", strlen("@include")))
      TRY(include_file(work, &cursor));
    else if (!copy_odd_key(work, &cursor, symbol))
      TRY(copy_token(work, &cursor, symbol, length));
  }
  return 0;
}

static Origin origin_of_line(const Preparation *work, int line) {
  if (line > work->line_count) line = work->line_count;
  return work->origins[line < 1 ? 0 : line - 1];
}

// Copies libconfig's tree into ours. Every value stays a text until its key says what it means.
static Setting *convert(const Preparation *work, const config_setting_t *source) {
  const Origin origin = origin_of_line(work, (int)config_setting_source_line(source));
  const int type = config_setting_type(source);
  SettingKind kind = SETTING_VALUE;
  if (type == CONFIG_TYPE_GROUP) kind = SETTING_GROUP;
  if (type == CONFIG_TYPE_LIST) kind = SETTING_LIST;
  Setting *setting = setting_create(work->arena, kind, origin.file, origin.line);
  if (type == CONFIG_TYPE_BOOL) setting->text = config_setting_get_bool(source) ? "true" : "false";
  if (type == CONFIG_TYPE_STRING) setting->text = arena_format(work->arena, "%s", config_setting_get_string(source));
  for (int k = 0; k < config_setting_length(source); k++) {
    const config_setting_t *child = config_setting_get_elem(source, (unsigned)k);
    const char *name = config_setting_name(child);
    setting_attach(setting, name ? decoded_key(work->arena, name) : NULL, convert(work, child));
  }
  return setting;
}

static void release_config(void *config) { config_destroy(config); }

Status settings_parse(Arena *arena, const char *file, const char *text, Setting **root) {
  Preparation work = {.arena = arena, .out = buffer_create(arena), .open = {{.bracket = '{'}}};
  TRY(prepare(&work, file, text));
  REQUIRE_HERE(!work.depth, work.open[work.depth].origin, "this %c is never closed", work.open[work.depth].bracket);
  buffer_append(&work.out, "\n", 1);
  config_t *config = NEW(arena, config_t, 1);
  config_init(config);
  arena_defer(arena, release_config, config);
  if (!config_read_string(config, work.out.text)) {
    const bool syntax = !strcmp(config_error_text(config), "syntax error");
    REQUIRE_HERE(false, origin_of_line(&work, config_error_line(config)), "%s%s", config_error_text(config),
                 syntax ? "; settings read name = value; and the entries of a list are separated by commas" : "");
  }
  *root = convert(&work, config_root_setting(config));
  return 0;
}

Status settings_read(Arena *arena, const char *path, Setting **root) {
  char *text = NULL;
  TRY(text_read(arena, path, MAX_CASE_BYTES, &text));
  return settings_parse(arena, path, text, root);
}
