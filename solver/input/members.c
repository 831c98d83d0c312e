// Validation has left a number, a word or a formula in each value of the tree; this only gathers them.
#include "solver/input/members.h"

#include <string.h>

double member_number(const Setting *group, const char *key) { return setting_number(group, key, 0); }

int member_integer(const Setting *group, const char *key) { return (int)member_number(group, key); }

uint64_t member_seed(const Setting *group, const char *key) { return (uint64_t)member_number(group, key); }

bool member_switch(const Setting *group, const char *key) { return member_number(group, key) != 0; }

Name member_name(const Setting *group, const char *key) {
  return (Name){setting_text(group, key), setting_member(group, key)};
}

FilePath member_path(const Setting *group, const char *key) {
  const Setting *member = setting_member(group, key);
  return (FilePath){member ? setting_file_path(member) : NULL, member};
}

const Formula *member_formula(const Setting *group, const char *key) {
  const Setting *member = setting_member(group, key);
  return member ? member->formula : NULL;
}

static double number_of(const Setting *value) { return value->number; }

NumberList member_numbers(const Setting *group, const char *key) {
  NumberList list = {0};
  READ_LIST(list, setting_member(group, key), number_of);
  return list;
}

static Name name_of(const Setting *value) { return (Name){value->text, value}; }

NameList member_names(const Setting *group, const char *key) {
  NameList list = {0};
  READ_LIST(list, setting_member(group, key), name_of);
  return list;
}

static NamedFormula named_formula_of(const Setting *value) {
  return (NamedFormula){value->name, value, value->formula};
}

NamedFormulaList member_named_formulas(const Setting *group, const char *key) {
  NamedFormulaList list = {0};
  READ_LIST(list, setting_member(group, key), named_formula_of);
  return list;
}

static const Formula *formula_of(const Setting *value) { return value->formula; }

FormulaList member_formulas(const Setting *group, const char *key) {
  const Setting *member = setting_member(group, key);
  if (member && member->formula) return (FormulaList){1, (const Formula *const *)&member->formula, member};
  FormulaList list = {0};
  READ_LIST(list, member, formula_of);
  return list;
}

int word_index(const char *word, const char *const *words, int count) {
  if (!word) return 0;
  for (int k = 0; k < count; k++)
    if (words[k] && !strcmp(words[k], word)) return k;
  return 0;
}
