// Reads the members of a validated group into the types of values.h. The group may be NULL, and the member absent.
#pragma once

#include "solver/input/setting.h"
#include "solver/input/values.h"

double member_number(const Setting *group, const char *key);
int member_integer(const Setting *group, const char *key);
uint64_t member_seed(const Setting *group, const char *key);
bool member_switch(const Setting *group, const char *key);
Name member_name(const Setting *group, const char *key);
FilePath member_path(const Setting *group, const char *key);
const Formula *member_formula(const Setting *group, const char *key);
NumberList member_numbers(const Setting *group, const char *key);
NameList member_names(const Setting *group, const char *key);
NamedFormulaList member_named_formulas(const Setting *group, const char *key);

// A single value makes a list of one. An entry that is a word gives NULL.
FormulaList member_formulas(const Setting *group, const char *key);

// The index of the member's word in an array that follows an enum, in which NULL stands for no word.
#define MEMBER_CHOICE(group, key, words) word_index(setting_text(group, key), words, COUNT_OF(words))
int word_index(const char *word, const char *const *words, int count); // 0 if it is NULL or none of them

// Fills `list`, a LIST_OF some type, with read_item(child) for each child of `owner`. It stays as it is without one.
#define READ_LIST(list, owner, read_item)                                                                              \
  do {                                                                                                                 \
    const Setting *list_owner = (owner);                                                                               \
    if (!list_owner) break;                                                                                            \
    __typeof__((read_item)(list_owner)) *list_item =                                                                   \
        NEW(list_owner->arena, __typeof__((read_item)(list_owner)), list_owner->count);                                \
    (list) = (__typeof__(list)){list_owner->count, list_item, list_owner};                                             \
    FOR_EACH_SETTING(list_child, list_owner) *list_item++ = (read_item)(list_child);                                   \
  } while (0)
