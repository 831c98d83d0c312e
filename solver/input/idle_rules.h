// The rules that say when a key has no effect. tests/system/test_keys.py finds any that is missing or untrue.
#pragma once

#include "solver/input/case.h"

typedef enum {
  REFUSE, // it asks for a load, a start, a method or an output that the run would not give
  WARN    // it describes the device or serves another use of the same file, and the result is right without it
} IdleVerdict;

typedef struct {
  IdleVerdict verdict;
  const char *keys;                                        // paths in the table of keys, separated by ", "
  const char *in;                                          // the analyses for which the rule holds; NULL for all
  bool (*when)(const Case *input, const Setting *setting); // a further condition, or NULL
  const char *reason;                                      // follows "this has no effect, since"
} IdleRule;

// The first rule that holds for a validated setting, or NULL.
const IdleRule *idle_rules_find(const Case *input, const Setting *setting);

// Whether an analysis of this type, such as "transient", can never feel the setting at a dotted path. Stored runs may
// have such settings, and go on without them.
bool idle_rules_cover(const char *analysis, const char *path);
