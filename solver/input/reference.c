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
  fprintf(out, " | %s | ", key->required ? "required" : key->fallback && key->type != KEY_GROUP ? key->fallback : "");
  if (key->only) fprintf(out, "Only with `%s`. ", key->only);
  if (key->in) fprintf(out, "Only in: %s. ", key->in);
  fprintf(out, "%s |\n", key->help);
}

void schema_print_reference(FILE *out) {
  fprintf(out,
          "# Key reference\n\nThis page is the output of `ferrogen keys`. [Case files](case-files.md) explains the "
          "syntax, units and expressions.\nA `*` stands for a name that you choose.\n");
  int count = 0;
  const Key *keys = schema_keys(&count);
  for (const Key *key = keys; key < keys + count; key++) {
    if (!strchr(key->path, '.')) {
      const bool special = key->path[0] == '<';
      fprintf(out, "\n## %.*s\n\n", (int)strlen(key->path) - 2 * special, key->path + special);
      if (key->type == KEY_GROUP)
        fprintf(out, "%s%s%s%s%s\n\n", key->help, key->list ? " A list of groups." : "", key->in ? " Only in: " : "",
                key->in ? key->in : "", key->in ? "." : "");
      fprintf(out, "| key | value | default | meaning |\n|---|---|---|---|\n");
      if (key->type == KEY_GROUP) continue;
    }
    print_row(key, out);
  }
}
