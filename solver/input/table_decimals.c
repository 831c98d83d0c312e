// "1,234" is a thousand times more in one country than in another. So the decimal mark is taken from a number that can
// be read in only one way, such as 0,5 or 1.234,5, and then holds for the whole table.
#include "solver/input/table_decimals.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { GROUP_DIGITS = 3 };
enum { LONGEST_NUMBER = 63 }; // in bytes; longer text is no number

static size_t count_digits(const char *text) { return strspn(text, "0123456789"); }

static size_t sign_length(const char *cell) { return *cell == '-' || *cell == '+' ? 1 : 0; }

// Whether so many digits can stand before the first mark between thousands.
static bool may_lead_groups(const char *digits, size_t count) {
  return count >= 1 && count <= GROUP_DIGITS && *digits != '0';
}

// Whether the mark in a number such as 1,234 or 1.234 might separate thousands.
static bool may_group_thousands(const char *digits, const char *mark) {
  return may_lead_groups(digits, (size_t)(mark - digits)) && count_digits(mark + 1) == GROUP_DIGITS &&
         tolower((unsigned char)mark[1 + GROUP_DIGITS]) != 'e';
}

const char *cell_find_mark(const char *cell, const char **digits) {
  *digits = cell + sign_length(cell);
  const char *mark = *digits + count_digits(*digits);
  return table_cell_starts_with_number(cell) && (*mark == '.' || *mark == ',') ? mark : NULL;
}

char cell_remove_grouping(char *cell) {
  char *digits = cell + sign_length(cell);
  const size_t lead = count_digits(digits);
  const char mark = digits[lead];
  if (!may_lead_groups(digits, lead) || !mark || !strchr(" ',.", mark)) return 0;
  char *end = digits + lead;
  int groups = 0;
  for (; *end == mark && count_digits(end + 1) == GROUP_DIGITS; groups++) end += 1 + GROUP_DIGITS;
  const bool has_fraction = *end && *end != mark && strchr(",.", *end);
  const bool may_be_decimal_mark = groups == 1 && !has_fraction && strchr(",.", mark);
  if (!groups || (*end && !has_fraction) || may_be_decimal_mark) return 0;
  char *out = digits;
  for (const char *at = digits; at < end; at++)
    if (*at != mark) *out++ = *at;
  memmove(out, end, strlen(end) + 1);
  if (mark == ',') return '.';
  return mark == '.' ? ',' : 0;
}

char table_find_decimal_mark(const Table *table) {
  for (int r = 0; r < table->row_count; r++)
    for (int c = 0; c < table->rows[r].count; c++) {
      char cell[LONGEST_NUMBER + 1];
      snprintf(cell, sizeof cell, "%s", table->rows[r].cells[c]);
      const char shown = cell_remove_grouping(cell);
      const char *digits = NULL;
      const char *mark = cell_find_mark(cell, &digits);
      if (shown) return shown;
      if (mark && !may_group_thousands(digits, mark)) return *mark;
    }
  return '.';
}
