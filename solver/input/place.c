// What messages may ask of a node of the tree of settings.
#include "solver/input/place.h"

#include "solver/input/schema.h"

#include <string.h>

void place_locate(const Place *place) {
  if (place->parent) status_prefix("%s: ", place_path(place));
  if (place->file)
    status_prefix("%s:%d: ", place->file, place->line);
  else
    status_prefix("--set ");
}

const char *place_path(const Place *place) {
  const Setting *parent = place->parent;
  if (!parent) return "";
  const char *above = place_path(parent);
  const char *dot = *above ? "." : "";
  if (place->name) return arena_format(place->arena, "%s%s%s", above, dot, place->name);
  int number = 1;
  for (const Setting *sibling = parent->first; sibling && sibling != place; sibling = sibling->next) number++;
  return arena_format(place->arena, "%s%s%d", above, dot, number);
}

Arena *place_arena(const Place *place) { return place->arena; }

bool place_is_default(const Place *place) { return place->is_default; }

bool place_is_imported(const Place *place) { return place->is_imported; }

static const char *meaning_of(const Setting *value) { return value->meaning ? value->meaning : value->text; }

bool places_mean_the_same(const Place *first, const Place *second) {
  if (first->kind != second->kind || first->count != second->count) return false;
  if (first->kind == SETTING_VALUE) return !strcmp(meaning_of(first), meaning_of(second));
  const Setting *in_turn = second->first; // the entries of lists go by their order, those of groups by their names
  FOR_EACH_SETTING(member, first) {
    const Setting *other = member->name ? setting_member(second, member->name) : in_turn;
    if (!other || !places_mean_the_same(member, other)) return false;
    in_turn = in_turn->next;
  }
  return true;
}

AllowedSign place_allowed_sign(const Place *place) {
  const char *range = place->key ? place->key->range : NULL;
  if (!range) return ANY_SIGN;
  if (!strncmp(range, "(0,", strlen("(0,"))) return ABOVE_ZERO;
  return !strncmp(range, "[0,", strlen("[0,")) ? AT_LEAST_ZERO : ANY_SIGN;
}
