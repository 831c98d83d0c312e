// SPICE netlists of resistors, capacitors, inductors, independent sources, diodes and voltage-controlled switches.
#pragma once

#include "solver/input/setting.h"

// Turns the file that circuit.netlist names into entries of circuit.elements, and its .param into parameters that the
// case lacks. They replace those of an earlier netlist.
Status netlist_import(Setting *root);
Status netlist_parse(Setting *root, const char *file, char *text);

// The rest is shared by the reader's files: netlist_cards.c splits the text, netlist_sources.c reads waveforms.
typedef struct {
  Arena *arena;
  const char *file;
  int line, count;
  const char **words;
} Card;

#define REQUIRE_CARD(condition, card, format, ...)                                                                     \
  REQUIRE(condition, BAD_INPUT, "%s:%d: " format, (card)->file, (card)->line, __VA_ARGS__)

Status netlist_split(Arena *arena, const char *file, char *text, Card **cards, int *count);
// Word `index` as an expression of a case: a number with SPICE's suffix, or what stands in braces.
Status card_value(const Card *card, int index, const char **text);
Status card_read_source(const Card *card, Setting *element);
