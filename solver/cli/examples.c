// The examples are the files NAME.cfg in the folder configs/ of the installation.
#include "solver/cli/examples.h"

#include "support/files.h"
#include "support/installation.h"
#include "support/publication.h"
#include "support/suggestion.h"
#include "support/text.h"
#include "support/text_encoding.h"
#include "support/text_quoting.h"

#include <stdio.h>
#include <string.h>

// The names are without their extension.
static Status list_examples(Arena *arena, const char **folder, char ***names, int *count) {
  TRY(installation_path(arena, "configs", folder));
  TRY(folder_list(arena, *folder, "*.cfg", names, count));
  for (int k = 0; k < *count; k++) *strrchr((*names)[k], '.') = 0;
  return 0;
}

// Of a case file's first line, without its #. The text is cut in place.
static const char *first_sentence(char *text) {
  text += strspn(text, "# ");
  text[strcspn(text, "\n")] = 0;
  char *stop = strstr(text, ". ");
  if (stop) stop[1] = 0;
  return text;
}

Status examples_print(Arena *arena) {
  const char *folder = NULL;
  char **names = NULL;
  int count = 0;
  TRY(list_examples(arena, &folder, &names, &count));
  for (int k = 0; k < count; k++) {
    char *text = NULL;
    TRY(text_read(arena, arena_format(arena, "%s/%s.cfg", folder, names[k]), MAX_TEXT_BYTES, &text));
    printf("%-20s %s\n", names[k], first_sentence(text));
  }
  printf("\nCopy one with: ferrogen example NAME\n");
  return 0;
}

static Status find_example(Arena *arena, const char *wanted, const char **folder, const char **name) {
  char **names = NULL;
  int count = 0;
  TRY(list_examples(arena, folder, &names, &count));
  Suggestion suggestion = suggestion_create(arena, wanted);
  for (int k = 0; k < count; k++) {
    *name = names[k];
    if (!text_distance(wanted, *name) || !text_distance(wanted, arena_format(arena, "%s.cfg", *name))) return 0;
    suggestion_offer(&suggestion, *name);
  }
  FAIL(BAD_INPUT, "there is no example \"%s\"; %s", wanted, suggestion_text(&suggestion));
}

Status example_copy(Arena *arena, const char *name, const char *folder, bool overwrite) {
  const char *source = NULL;
  TRY(find_example(arena, name, &source, &name));
  char **files = NULL;
  int count = 0;
  TRY(folder_list(arena, source, arena_format(arena, "%s.*", name), &files, &count));
  for (int k = 0; k < count; k++)
    REQUIRE(overwrite || !path_exists(path_join(arena, folder, files[k])), BAD_INPUT,
            "%s exists; choose another folder with -o, or add --overwrite", path_join(arena, folder, files[k]));
  TRY(folder_create(folder));
  for (int k = 0; k < count; k++) {
    char *bytes = NULL;
    size_t length = 0;
    TRY(file_read(arena, path_join(arena, source, files[k]), MAX_TEXT_BYTES, &bytes, &length));
    TRY(file_write(path_join(arena, folder, files[k]), bytes, length));
    printf("Copied:   %s\n", path_join(arena, folder, files[k]));
  }
  printf("Run it:   ferrogen run %s\n",
         text_shell_word(arena, path_join(arena, folder, arena_format(arena, "%s.cfg", name))));
  return 0;
}
