// Prints the manual's key reference from the schema.
#include "solver/input/reference.h"

#include "solver/input/schema.h"

#include <string.h>

static void print_type(const Key *key, FILE *out) {
  static const char *const names[] = {[KEY_GROUP] = "group",
                                      [KEY_QUANTITY] = "number",
                                      [KEY_INTEGER] = "whole number",
                                      [KEY_SWITCH] = "true or false",
                                      [KEY_TEXT] = "text",
                                      [KEY_CHOICE] = "one of",
                                      [KEY_PATH] = "path",
                                      [KEY_FIELD] = "f(x, y, z)",
                                      [KEY_WAVEFORM] = "f(t) or table",
                                      [KEY_LOAD] = "f(x, y, z, t) or table",
                                      [KEY_DEFERRED] = "value"};
  fprintf(out, "%s%s", key->list ? "list of " : "", names[key->type]);
  if (key->unit) fprintf(out, ", %s", key->unit);
  if (key->range) fprintf(out, ", in %s", key->range);
  if (key->choices) fprintf(out, "%s %s", key->type == KEY_CHOICE ? ":" : ", or", key->choices);
}

static void print_row(const Key *key, FILE *out) {
  const char *dot = strchr(key->path, '.');
  fprintf(out, "| `%s` | ", dot ? dot + 1 : key->path);
  print_type(key, out);
  const char *fallback = key->fallback && key->type != KEY_GROUP ? key->fallback : "";
  fprintf(out, " | %s | ", key->required ? "required" : fallback);
  if (key->only) fprintf(out, "Only with `%s`. ", key->only);
  if (key->in) fprintf(out, "Only in: %s. ", key->in);
  fprintf(out, "%s |\n", key->help);
}

static void print_heading(const Key *key, FILE *out) {
  if (key->path[0] == '<')
    fprintf(out, "\n## %.*s\n\n", (int)strcspn(key->path + 1, ">"), key->path + 1);
  else
    fprintf(out, "\n## %s\n\n", key->path);
  if (key->type == KEY_GROUP) {
    fprintf(out, "%s%s", key->help, key->list ? " A list of groups." : "");
    if (key->in) fprintf(out, " Only in: %s.", key->in);
    fprintf(out, "\n\n");
  }
  fprintf(out, "| key | value | default | meaning |\n|---|---|---|---|\n");
}

void schema_print_reference(FILE *out) {
  fprintf(out,
          "# Key reference\n\nThis page is the output of `ferrogen keys`. [Case files](case-files.md) explains the "
          "syntax, units and expressions.\nA `*` stands for a name that you choose.\n");
  int count = 0;
  const Key *keys = schema_keys(&count);
  for (const Key *key = keys; key < keys + count; key++) {
    const bool opens_section = !strchr(key->path, '.');
    if (opens_section) print_heading(key, out);
    if (opens_section && key->type == KEY_GROUP) continue;
    print_row(key, out);
  }
}
