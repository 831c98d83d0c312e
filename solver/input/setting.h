// A case or material file as a tree in which every setting remembers where it was typed. A setting is a value, a
// group of named settings, or a list. Private to solver/input.
#pragma once

#ifndef INSIDE_INPUT
#error "The tree of settings is private to solver/input. Take the value from the typed case of case.h."
#endif

#include "solver/input/place.h"

typedef enum { SETTING_VALUE, SETTING_GROUP, SETTING_LIST } SettingKind;

struct Setting {
  SettingKind kind;
  const char *name; // NULL in a list
  const char *text; // of a value, as typed
  const char *file; // NULL for the command line
  int line;
  int count;        // of its children
  bool is_imported; // from a netlist, or from the file of a reduced model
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

// Without a parent, and with an empty text. Here and below, texts and names are not copied.
Setting *setting_create(Arena *arena, SettingKind kind, const char *file, int line);

// Makes a new last child, with its parent's file and line. The text may be NULL.
Setting *setting_add(Setting *parent, SettingKind kind, const char *name, const char *text);

// As the last child.
void setting_attach(Setting *parent, const char *name, Setting *child);

// From its parent. It may be NULL.
void setting_remove(Setting *setting);

// By a copy of the content. It keeps its name and its position in the tree.
void setting_replace(Setting *setting, const Setting *content);

// With all below it, as typed: without what validation adds.
Setting *setting_copy(Arena *arena, const Setting *setting);

// These accept NULL for a group or list that is absent, and return NULL or false for a member that is.
static inline Setting *setting_first(const Setting *owner) { return owner ? owner->first : NULL; }
static inline int setting_count(const Setting *owner) { return owner ? owner->count : 0; }
Setting *setting_member(const Setting *group, const char *name);
Setting *setting_entry(const Setting *list, int index); // from 0
double setting_number(const Setting *group, const char *name, double absent);
const char *setting_text(const Setting *group, const char *name);
bool setting_is(const Setting *group, const char *name, const char *word);

// Whether a value at or below the setting has the name as a whole word.
bool setting_mentions(const Setting *group, const char *name);

// The file that a value names, relative to the file that it stands in, as a path that can be opened.
const char *setting_file_path(const Setting *setting);

// In libconfig's syntax, with absolute paths.
void setting_write(const Setting *root, Buffer *out);
