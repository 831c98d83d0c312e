// Puts the cards of the files that .include and .lib name in their places. A library holds sections, each between
// ".lib NAME" and ".endl", and ".lib FILE NAME" takes one of them.
#include "solver/input/netlist_files.h"

#include "solver/input/reader.h"
#include "solver/input/setting.h"
#include "support/files.h"
#include "support/suggestion.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <string.h>

enum { MAX_NETLIST_BYTES = 8 << 20, MAX_CARDS = 200000 }; // of all files together; makers' libraries are large

typedef struct {
  Arena *arena;
  Deck *deck;     // the cards of all files so far
  int file_count; // of those that have been included
  size_t bytes;   // likewise
} Reading;

// A file, or a section of one, that is being read.
typedef struct Origin {
  const char *path, *section;    // the second is "" for the whole file
  const struct Origin *includer; // NULL for the main file
  int depth;
} Origin;

static Status append_cards(Reading *reading, const Origin *origin, const Deck *file);

// The next word of a command, which may stand in quotes. It is "" at the end.
static const char *take_name(Arena *arena, const char **at) {
  const char *name = *at + strspn(*at, " \t");
  const char *end = NULL;
  if (*name == '"' || *name == '\'') {
    end = strchrnul(name + 1, *name);
    name++;
    *at = *end ? end + 1 : end;
  } else {
    end = name + strcspn(name, " \t");
    *at = end;
  }
  return arena_text(arena, name, (size_t)(end - name));
}

static Status read_included_file(Reading *reading, const Card *card, const char *path, Deck *file) {
  reading->file_count++;
  REQUIRE_CARD(reading->file_count <= MAX_INCLUDES, card, "more than %d files are included", MAX_INCLUDES);
  char *text = NULL;
  if (text_read(reading->arena, path, MAX_NETLIST_BYTES, &text)) {
    status_prefix("%s:%d: ", card->file, card->line);
    return BAD_INPUT;
  }
  reading->bytes += strlen(text);
  REQUIRE_CARD(reading->bytes <= MAX_NETLIST_BYTES, card, "the included files have more than %d MB together",
               MAX_NETLIST_BYTES >> 20);
  return netlist_split(reading->arena, path, text, false, file);
}

// .include FILE, or .lib FILE [SECTION]. The file is found as one that a case names, relative to that of the card.
static Status include(Reading *reading, const Origin *includer, const Card *card) {
  Arena *arena = reading->arena;
  const char *rest = card->text + strlen(card->words[0]);
  Setting *name = setting_create(arena, SETTING_VALUE, card->file, card->line);
  name->text = take_name(arena, &rest);
  const char *section = card_word_is(card, 0, ".lib") ? take_name(arena, &rest) : "";
  REQUIRE_CARD(*name->text && !*take_name(arena, &rest), card,
               "%s needs one file; put a name with spaces in double quotes", card->words[0]);
  const char *path = setting_file_path(name);
  const Origin origin = {
      .path = path_absolute(arena, path), .section = section, .includer = includer, .depth = includer->depth + 1};
  for (const Origin *open = includer; open; open = open->includer)
    REQUIRE_CARD(strcmp(open->path, origin.path) != 0 || strcasecmp(open->section, section) != 0, card,
                 "%s includes itself", name->text);
  REQUIRE_CARD(origin.depth <= MAX_INCLUDE_DEPTH, card, "files include each other more than %d deep",
               MAX_INCLUDE_DEPTH);
  Deck file;
  TRY(read_included_file(reading, card, path, &file));
  if (!append_cards(reading, &origin, &file)) return 0;
  status_record("%s\n  (included from %s:%d)", status_message(), card->file, card->line);
  return BAD_INPUT;
}

// LTspice and PSpice include a whole file by ".lib FILE". Only an .endl tells the start of a section from that.
static bool begins_section(const Deck *file, const Card *card) {
  if (!card_word_is(card, 0, ".lib") || card->count != 2 || strpbrk(card->words[1], "./\\\"'")) return false;
  for (const Card *later = card + 1; later < file->cards + file->count; later++)
    if (card_word_is(later, 0, ".endl")) return true;
  return false;
}

// Takes the cards of the origin's section, or without one those outside all sections.
static Status append_cards(Reading *reading, const Origin *origin, const Deck *file) {
  Suggestion sections = suggestion_create(reading->arena, origin->section);
  const char *section = "";
  bool found = !*origin->section;
  for (const Card *card = file->cards; card < file->cards + file->count; card++) {
    if (!*section && begins_section(file, card)) {
      section = card->words[1];
      if (!strcasecmp(section, origin->section)) found = true;
      suggestion_offer(&sections, section);
    } else if (*section && card_word_is(card, 0, ".endl"))
      section = "";
    else if (strcasecmp(section, origin->section) != 0)
      continue;
    else if (word_is_among(card->words[0], ".include .inc .lib"))
      TRY(include(reading, origin, card));
    else {
      REQUIRE_CARD(reading->deck->count < MAX_CARDS, card, "the netlist has more than the limit of %d lines",
                   MAX_CARDS);
      APPEND(reading->arena, reading->deck->cards, reading->deck->count, *card);
    }
  }
  REQUIRE(found, BAD_INPUT, "%s has no section \"%s\"; %s", origin->path, origin->section, suggestion_text(&sections));
  REQUIRE(*origin->section || !origin->includer || !sections.count, BAD_INPUT,
          "%s has sections; choose one by .lib FILE SECTION", origin->path);
  return 0;
}

Status netlist_read_deck(Arena *arena, const char *file, char *text, Deck *deck) {
  Deck main_file;
  TRY(netlist_split(arena, file, text, true, &main_file));
  *deck = (Deck){.after_end = main_file.after_end};
  Reading reading = {.arena = arena, .deck = deck};
  const Origin origin = {.path = path_absolute(arena, file), .section = ""};
  return append_cards(&reading, &origin, &main_file);
}
