// Looks through PETSc's options, wherever they come from: the command line, PETSC_OPTIONS or a file. Like PETSc, it
// ignores the letter case of their names.
#include "solver/phase_field/petsc_options.h"

#include <petscts.h>
#include <stdbool.h>
#include <string.h>

static bool begins_with(const char *text, const char *start) { return !strncasecmp(text, start, strlen(start)); }

// `all` holds the options and their values, with spaces between them.
static Status refuse_step_options(const char *all) {
  for (const char *word = all; *word; word += strspn(word, " ")) {
    const int length = (int)strcspn(word, " ");
    const bool harmless =
        begins_with(word, "-ts_type") || begins_with(word, "-ts_monitor") || begins_with(word, "-ts_view");
    REQUIRE(harmless || !begins_with(word, "-ts_"), BAD_INPUT,
            "%.*s is refused: the stages of the case choose the steps", length, word);
    word += length;
  }
  return 0;
}

Status petsc_options_check(void) {
  char type[64] = TSBEULER;
  TRY(PetscOptionsGetString(NULL, NULL, "-ts_type", type, sizeof type, NULL));
  REQUIRE(!strcmp(type, TSBEULER), BAD_INPUT,
          "-ts_type %s is refused: the update of the moved charge is implicit Euler's, so only beuler is consistent",
          type);
  char *all = NULL;
  TRY(PetscOptionsGetAll(NULL, &all));
  const Status status = refuse_step_options(all);
  TRY(PetscFree(all));
  return status;
}

Status petsc_options_find_tolerance(const char **name) {
  static const char *const tolerances[] = {"-snes_rtol", "-snes_atol", "-snes_stol", "-snes_convergence_test"};
  *name = NULL;
  for (int k = 0; k < COUNT_OF(tolerances) && !*name; k++) {
    PetscBool given = PETSC_FALSE;
    TRY(PetscOptionsHasName(NULL, NULL, tolerances[k], &given));
    if (given) *name = tolerances[k];
  }
  return 0;
}
