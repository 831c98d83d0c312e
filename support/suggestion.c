#include "support/suggestion.h"

#include <ctype.h>
#include <string.h>

int text_distance(const char *a, const char *b) {
  enum { LONGEST = 64 };
  const int columns = (int)strnlen(b, LONGEST);
  int row[LONGEST + 1] = {0};
  for (int j = 0; j <= columns; j++) row[j] = j;
  for (int i = 0; i < LONGEST && a[i]; i++) {
    int diagonal = row[0]++;
    for (int j = 1; j <= columns; j++) {
      const int replaced = diagonal + (tolower((unsigned char)a[i]) != tolower((unsigned char)b[j - 1]));
      const int shifted = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);
      diagonal = row[j];
      row[j] = replaced < shifted ? replaced : shifted;
    }
  }
  return row[columns];
}

Suggestion suggestion_create(Arena *arena, const char *wrong) {
  return (Suggestion){.wrong = wrong, .all = buffer_create(arena)};
}

enum { MOST_NAMES_LISTED = 24 };

void suggestion_offer(Suggestion *suggestion, const char *name) {
  const int distance = text_distance(suggestion->wrong, name);
  if (!suggestion->count || distance < suggestion->distance)
    suggestion->nearest = name, suggestion->distance = distance;
  if (suggestion->count < MOST_NAMES_LISTED)
    buffer_format(&suggestion->all, "%s%s", suggestion->count ? ", " : "", name);
  suggestion->count++;
}

const char *suggestion_text(Suggestion *suggestion) {
  if (!suggestion->count) return "there is none to choose from";
  return arena_format(suggestion->all.arena, "the nearest is \"%s\" (valid: %s%s)", suggestion->nearest,
                      suggestion->all.text, suggestion->count > MOST_NAMES_LISTED ? ", ..." : "");
}
