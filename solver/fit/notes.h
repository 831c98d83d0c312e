// What a fit has to say beside its values: what it had to assume or leave out, and what it doubts.
#pragma once

#include "support/arena.h"

typedef struct {
  Buffer lines; // of all notes as they are printed; a plain one is simply appended here
  int warning_count;
  const char **warnings; // the texts of those that the summary lists too
} Notes;

// Adds a note that is a warning. The text is whole sentences, without the word "Warning" and without a line end.
void notes_warn(Notes *notes, const char *format, ...) PRINTF_LIKE(2, 3);
