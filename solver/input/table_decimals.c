// "1,234" is a thousand times more in one country than in another. So the decimal mark is taken from a number that can
// be read in only one way, such as 0,5 or 1.234,5, and then holds for the whole table.
#include "solver/input/table_decimals.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

// Whether the mark in a number such as 1,234 or 1.234 might separate thousands.
static bool may_group_thousands(const char *digits, const char *mark) {
  return mark - digits >= 1 && mark - digits <= 3 && *digits != '0' && strspn(mark + 1, "0123456789") == 3 &&
         tolower((unsigned char)mark[4]) != 'e';
}

const char *cell_find_mark(const char *cell, const char **digits) {
  *digits = cell + (*cell == '-' || *cell == '+');
  const char *mark = *digits + strspn(*digits, "0123456789");
  return table_cell_starts_with_number(cell) && (*mark == '.' || *mark == ',') ? mark : NULL;
}

char cell_remove_grouping(char *cell) {
  char *digits = cell + (*cell == '-' || *cell == '+');
  const size_t lead = strspn(digits, "0123456789");
  const char mark = digits[lead];
  if (lead < 1 || lead > 3 || *digits == '0' || !mark || !strchr(" ',.", mark)) return 0;
  char *end = digits + lead;
  while (*end == mark && strspn(end + 1, "0123456789") == 3) end += 4;
  const bool has_fraction = *end && *end != mark && strchr(",.", *end);
  const long groups = (end - digits - (long)lead) / 4;
  if (!groups || (*end && !has_fraction) || (groups == 1 && !has_fraction && strchr(",.", mark))) return 0;
  char *out = digits;
  for (const char *at = digits; at < end; at++)
    if (*at != mark) *out++ = *at;
  memmove(out, end, strlen(end) + 1);
  return (char)(mark == ',' ? '.' : mark == '.' ? ',' : 0);
}

char table_find_decimal_mark(const Table *table) {
  for (int r = 0; r < table->row_count; r++)
    for (int c = 0; c < table->rows[r].count; c++) {
      char cell[64]; // longer text is no number
      snprintf(cell, sizeof cell, "%s", table->rows[r].cells[c]);
      const char shown = cell_remove_grouping(cell);
      const char *digits = NULL;
      const char *mark = cell_find_mark(cell, &digits);
      if (shown) return shown;
      if (mark && !may_group_thousands(digits, mark)) return *mark;
    }
  return '.';
}
