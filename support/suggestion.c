// The nearness of two names is Levenshtein's edit distance. For the first i bytes of one and the first j of the other,
//
//   d(i, j) = min(d(i − 1, j) + 1, d(i, j − 1) + 1, d(i − 1, j − 1) + (0 if the last bytes agree, else 1)),
//
// with d(i, 0) = i and d(0, j) = j. One row of that table is kept at a time.
#include "support/suggestion.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

enum {
  LONGEST_COMPARED = 64, // bytes; bounds the work on a text that is no name at all
  MOST_NAMES_LISTED = 24 // a choice, which keeps a message to a few lines
};

static int smaller(int a, int b) { return a < b ? a : b; }

int text_distance(const char *a, const char *b) {
  const int rows = (int)strnlen(a, LONGEST_COMPARED);
  const int columns = (int)strnlen(b, LONGEST_COMPARED);
  int row[LONGEST_COMPARED + 1] = {0};
  for (int j = 0; j <= columns; j++) row[j] = j;
  for (int i = 1; i <= rows; i++) {
    int diagonal = row[0]; // d(i − 1, j − 1)
    row[0] = i;
    for (int j = 1; j <= columns; j++) {
      const bool agree = tolower((unsigned char)a[i - 1]) == tolower((unsigned char)b[j - 1]);
      const int by_replacing = agree ? diagonal : diagonal + 1;
      const int by_inserting_or_deleting = smaller(row[j], row[j - 1]) + 1;
      diagonal = row[j];
      row[j] = smaller(by_replacing, by_inserting_or_deleting);
    }
  }
  return row[columns];
}

Suggestion suggestion_create(Arena *arena, const char *wrong) {
  return (Suggestion){.wrong = wrong, .all = buffer_create(arena)};
}

void suggestion_offer(Suggestion *suggestion, const char *name) {
  const int distance = text_distance(suggestion->wrong, name);
  if (!suggestion->count || distance < suggestion->distance) {
    suggestion->nearest = name;
    suggestion->distance = distance;
  }
  if (suggestion->count < MOST_NAMES_LISTED)
    buffer_format(&suggestion->all, "%s%s", suggestion->count ? ", " : "", name);
  suggestion->count++;
}

const char *suggestion_text(Suggestion *suggestion) {
  if (!suggestion->count) return "there is none to choose from";
  return arena_format(suggestion->all.arena, "the nearest is \"%s\" (valid: %s%s)", suggestion->nearest,
                      suggestion->all.text, suggestion->count > MOST_NAMES_LISTED ? ", ..." : "");
}
