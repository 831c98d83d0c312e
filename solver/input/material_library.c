// A material's definition is a group with the keys of keys/material.inc. It is one of the case's own, or a file.
#include "solver/input/material_library.h"

#include "solver/input/reader.h"
#include "solver/input/schema.h"
#include "support/files.h"
#include "support/installation.h"
#include "support/suggestion.h"
#include "support/text.h"

#include <string.h>
#include <strings.h>

static const char *const plain_names[] = {"dielectric", "air", "elastic", "fluid"};
static const char *const shelves[] = {"configs/materials", "configs/materials/linear"};

Status material_list_library(Arena *arena, char ***names, int *count) {
  *names = NULL;
  *count = 0;
  for (int s = 0; s < COUNT_OF(shelves); s++) {
    const char *folder = NULL;
    char **files = NULL;
    int found = 0;
    TRY(installation_path(arena, shelves[s], &folder));
    TRY(folder_list(arena, folder, "*.cfg", &files, &found));
    for (int k = 0; k < found; k++)
      APPEND(arena, *names, *count, arena_text(arena, files[k], strlen(files[k]) - strlen(".cfg")));
  }
  return 0;
}

Status material_file_read(Arena *arena, Scope *scope, const char *path, Setting **definition) {
  TRY(settings_read(arena, path, definition));
  TRY(scope_create(arena, setting_member(*definition, "coefficients"), scope, &scope));
  return schema_validate(scope, *definition, "<material>");
}

bool material_names_a_file(const char *name) {
  return strlen(name) > 4 && !strcasecmp(name + strlen(name) - 4, ".cfg");
}

// NULL if no shelf has it.
static Status find_on_shelves(Arena *arena, const char *name, const char **path) {
  for (int s = 0; s < COUNT_OF(shelves); s++) {
    const char *folder = NULL;
    TRY(installation_path(arena, shelves[s], &folder));
    *path = arena_format(arena, "%s/%s.cfg", folder, name);
    if (path_exists(*path)) return 0;
  }
  *path = NULL;
  return 0;
}

Status material_find_definition(Setting *choice, Setting *own, Setting **definition) {
  Arena *arena = choice->arena;
  const char *wanted = text_plain(arena, choice->text);
  Suggestion suggestion = suggestion_create(arena, wanted);
  FOR_EACH_SETTING(entry, own) {
    suggestion_offer(&suggestion, entry->name);
    if (strcasecmp(entry->name, wanted) != 0) continue;
    choice->text = entry->name;
    *definition = entry;
    return 0;
  }
  char **names = NULL;
  int count = 0;
  TRY(material_list_library(arena, &names, &count));
  for (int k = 0; k < count; k++) {
    suggestion_offer(&suggestion, names[k]);
    const char *path = NULL;
    if (!strcasecmp(names[k], wanted)) TRY(find_on_shelves(arena, names[k], &path));
    if (!path) continue;
    choice->text = names[k];
    return material_file_read(arena, NULL, path, definition);
  }
  for (int k = 0; k < COUNT_OF(plain_names); k++) suggestion_offer(&suggestion, plain_names[k]);
  FAIL(BAD_INPUT, "unknown material \"%s\"; %s", wanted, suggestion_text(&suggestion));
}

Status material_import_file(Scope *scope, Setting *choice, Setting *root, Setting **definition) {
  TRY(material_file_read(root->arena, scope, setting_file_path(choice), definition));
  Setting *own = setting_member(root, "materials");
  if (!own) own = setting_add(root, SETTING_GROUP, "materials", NULL);
  choice->text = arena_format(root->arena, "of %s", choice->parent->name);
  setting_remove(setting_member(own, choice->text));
  setting_attach(own, choice->text, *definition);
  return 0;
}

const char *material_plain_name(const Setting *region) {
  for (int k = 0; k < COUNT_OF(plain_names); k++)
    if (!strcasecmp(text_plain(region->arena, setting_text(region, "material")), plain_names[k])) return plain_names[k];
  return NULL;
}
