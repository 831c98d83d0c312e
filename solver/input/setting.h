// A case or material file as a tree in which every setting remembers where it was typed.
#pragma once

#include "solver/input/place.h"

typedef enum { SETTING_VALUE, SETTING_GROUP, SETTING_LIST } SettingKind;

struct Setting {
  SettingKind kind;
  const char *name; // NULL in a list
  const char *text; // of a value, as typed
  const char *file; // NULL for the command line
  int line, count;
  bool is_imported; // from a netlist
  struct Setting *parent, *first, *last, *next;
  Arena *arena;

  // Set by validation.
  const struct Key *key;
  double number;           // in SI; 0 or 1 for a switch; NAN for a word
  struct Formula *formula; // of a value that may vary in space or time
  const char *meaning;     // equal for values that mean the same, however they are spelled
  bool is_default;
};

#define FOR_EACH_SETTING(child, owner) for (Setting * (child) = setting_first(owner); child; (child) = (child)->next)

Setting *setting_create(Arena *arena, SettingKind kind, const char *file, int line);
Setting *setting_add(Setting *parent, SettingKind kind, const char *name, const char *text); // placed like its parent
void setting_attach(Setting *parent, const char *name, Setting *child);
void setting_remove(Setting *setting);
void setting_replace(Setting *setting, const Setting *content); // keeps the name and the place in the tree
Setting *setting_copy(Arena *arena, const Setting *setting);    // as typed, without what validation adds

// These accept NULL for a group that is absent.
static inline Setting *setting_first(const Setting *owner) { return owner ? owner->first : NULL; }
static inline int setting_count(const Setting *owner) { return owner ? owner->count : 0; }
Setting *setting_member(const Setting *group, const char *name);
Setting *setting_entry(const Setting *list, int index);
double setting_number(const Setting *group, const char *name, double absent);
const char *setting_text(const Setting *group, const char *name); // NULL if absent
bool setting_is(const Setting *group, const char *name, const char *word);
bool setting_mentions(const Setting *group, const char *name); // whether a value below has the name as a whole word

const char *setting_file_path(const Setting *setting); // a value that names a file, relative to the file it stands in

// In libconfig's syntax, with absolute paths.
void setting_write(const Setting *root, Buffer *out);
