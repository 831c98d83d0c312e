// Every key of a case or material file is declared once, in keys/. Validation, its messages and the key reference
// of the manual all come from that table.
#pragma once

#include "solver/input/expression.h"
#include "solver/input/reference.h"
#include "solver/input/setting.h"

typedef enum {
  KEY_GROUP,    // { } with the keys declared below its path; a key "*" stands for names that the user chooses
  KEY_QUANTITY, // a constant
  KEY_INTEGER,
  KEY_SWITCH,
  KEY_TEXT,
  KEY_CHOICE,
  KEY_PATH,
  KEY_FIELD,    // may depend on x, y, z
  KEY_WAVEFORM, // may depend on t, or be a table
  KEY_LOAD,     // both
  KEY_DEFERRED, // a value that is checked where it is used
} KeyType;

typedef struct Key {
  const char *path;
  KeyType type;
  const char *help;
  const char *unit;     // NULL is a pure number
  const char *range;    // an interval such as "(0, inf)"
  const char *fallback; // the default, as it would be typed; "{}" for a group whose keys all have one
  const char *choices;  // words separated by ", "; a quantity or a group may be one of them instead
  const char *only;     // "key=word, word": it applies only beside that sibling; a path may have several such keys
  const char *like;     // a group with the keys of this path
  const char *also;     // a group that takes the keys of this path beside its own
  const char *in;       // the analyses that it applies in, among them "phase field"; NULL for all
  bool required, list;  // with `list`, the value is a list of this type
} Key;

// Such a group may also be given as `true`, which is the same as an empty one, or as `false`, the same as none.
static inline bool key_is_switched_group(const Key *key) { return key && key->type == KEY_GROUP && key->choices; }

const Key *schema_keys(int *count);

// The first key of a path, or NULL.
const Key *schema_find(const char *path);

// Of the keys that share this one's path, the one whose `only` holds in the group; or else the key itself.
const Key *schema_variant(const Key *key, const Setting *group);

// Checks a tree against the keys below `prefix`, converts its values to SI and fills in the defaults.
Status schema_validate(Scope *scope, Setting *group, const char *prefix);

// Likewise for one setting, against its key.
Status schema_validate_value(Scope *scope, Setting *setting, const Key *key);

// Refuses the keys of a validated tree that do not apply in this analysis, unless they have their default.
Status schema_check_analysis(const Setting *group, const char *analysis);
