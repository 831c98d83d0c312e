// Runs many small cases without starting MPI and PETSc for each, which would take ten times as long as they do.
//
// Each line of the standard input is a request with tabs between its words: "run" or "reduce", the folder of results,
// the case file, and overrides as for --set. The answer is what the program would print, then the line "status N".
#include "solver/cli/runtime.h"
#include "solver/run/run.h"
#include "solver/small_signal/analysis/reduce.h"
#include "support/files.h"
#include "support/publication.h"

#include <stdlib.h>
#include <string.h>

// The words of a request.
enum { COMMAND, FOLDER, CASE_FILE, FIRST_OVERRIDE };

static Status perform(Arena *arena, char *request) {
  const char **words = NULL;
  int count = 0;
  for (char *word = strtok(request, "\t\n"); word; word = strtok(NULL, "\t\n")) APPEND(arena, words, count, word);
  REQUIRE(count >= FIRST_OVERRIDE, BAD_INPUT, "a request has at least %d words", FIRST_OVERRIDE);
  const RunOptions options = {.folder = words[FOLDER]};
  Setting *typed = NULL;
  TRY(case_read_settings(arena, words[CASE_FILE], words + FIRST_OVERRIDE, count - FIRST_OVERRIDE, &typed));
  if (!strcmp(words[COMMAND], "reduce")) return reduce_case(arena, MPI_COMM_WORLD, typed, &options);
  Case *input = NULL;
  TRY(case_check(arena, typed, &input));
  return run_case(arena, MPI_COMM_WORLD, input, &options);
}

static Status answer(char *request) {
  Arena *arena = arena_create();
  const Status status = perform(arena, request);
  if (status) printf("ferrogen: %s\n", status_message());
  arena_destroy(arena);
  // A failed run may leave a frame on its way to the disk, and any later file waits for that.
  if (status) TRY(file_write("failed", "", 0));
  printf("status %d\n", status);
  return fflush(stdout) ? IO_FAILED : 0;
}

// It ends with its input, or when it cannot answer. A request that fails is an answer like any other.
int main(int count, char **words) {
  Status status = runtime_start(count, words);
  char *request = NULL;
  size_t size = 0;
  while (!status && getline(&request, &size, stdin) > 0) status = answer(request);
  free(request);
  return runtime_finish(status);
}
