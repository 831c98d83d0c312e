// Carries out the commands of a netlist. The case chooses the analysis, so most of them have nothing to do. Each either
// acts (.options, .tran, .temp, .ic, .global), or is *idle*, since it cannot change the circuit's answer, or is
// refused.
#include "solver/input/netlist_commands.h"

#include "solver/input/netlist_expressions.h"
#include "solver/input/netlist_options.h"
#include "solver/input/netlist_parameters.h"
#include "solver/input/netlist_settings.h"
#include "solver/input/setting.h"

#include <string.h>

// The case chooses the analysis and its output. A .nodeset is only a first guess.
static const char IDLE_COMMANDS[] = ".title .ac .op .dc .noise .tf .sens .pz .disto .four .print .plot .probe .save "
                                    ".meas .measure .width .backanno .nodeset .csparam";

// These steer SPICE's iterations, its steps, its noise analysis and what it prints, or apply to transistors alone.
static const char IDLE_OPTIONS[] =
    "abstol reltol vntol chgtol trtol pivrel pivtol itl1 itl2 itl3 itl4 itl5 itl6 gminsteps srcsteps noopiter noopac "
    "method maxord xmu lvltim minbreak convstep convabsstep convlimit maxevtiter maxopalter noopalter bypass "
    "trytocompact klu sparse keepopinfo autostop interp savecurrents acct noacct noinit list nomod nopage node opts "
    "post probe warn maxwarns numdgt measdgt limpts limtim cptime width ingold brief nomodcheck norefvalue filetype "
    "plotwinsize seed seedinfo sqrnoise num_threads defl defw defad defas badmos3 scale";

enum { MAX_UNKNOWN_OPTIONS = 20 }; // on one card; more than these are no options, and are refused

// Each simulator has options of its own, and passes over those of the others. Returns the names of all that are
// skipped.
static const char *skip_unknown_options(const Netlist *netlist, const Card *card, const Option *known) {
  Buffer skipped = buffer_create(netlist->arena);
  int count = 0;
  buffer_format(&skipped, "%s", IDLE_OPTIONS);
  for (int at = 1; at < card->count && count < MAX_UNKNOWN_OPTIONS; at += card->is_key[at] ? 2 : 1) {
    const char *name = card->words[at];
    if (options_find(known, name)) {
      if (!card->is_key[at]) at++; // its value follows without =
    } else if (!word_is_among(name, skipped.text)) {
      buffer_format(&skipped, " %s", name);
      count++;
      netlist_remark(
          netlist, card,
          arena_format(netlist->arena,
                       "the option \"%.40s\" is left out; only TEMP, TNOM, GMIN, RSHUNT and CSHUNT act. If it "
                       "changes the circuit, write that change as elements. Remove it to end this warning.",
                       name));
    }
  }
  return skipped.text;
}

static Status read_options(Instance *instance, const Card *card) {
  Netlist *netlist = instance->netlist;
  const char *resistance = NULL;
  const char *capacitance = NULL;
  const Option options[] = {{"temp", &netlist->temperature},         {"tnom", &netlist->nominal_temperature},
                            {"gmin", &netlist->least_conductance},   {"rshunt", &resistance},
                            {"cshunt", &capacitance, NOT_A_CURRENT}, {NULL}};
  TRY(card_read_options(instance, card, 1, options, skip_unknown_options(netlist, card, options)));
  if (resistance) card_set_key(netlist->circuit, card, "shunt_resistance", resistance);
  if (capacitance) card_set_key(netlist->circuit, card, "shunt_capacitance", capacitance);
  return 0;
}

// .tran STEP STOP ... [uic]. The case gives the steps, but sources take their missing times from the first .tran.
static Status read_transient(Instance *instance, const Card *card) {
  Netlist *netlist = instance->netlist;
  for (int at = 2; at < card->count; at++) {
    if (card_word_is(card, at, "uic")) card_set_key(netlist->circuit, card, "start", "rest");
    if (card_word_is(card, at, "startup") && netlist_is_for_transient(netlist))
      netlist_remark(
          netlist, card,
          "\"startup\" is left out: LTspice would raise the sources from 0 within 20 us. Write \"uic\" in its "
          "place to start from rest, and give a source its rise by PWL.");
  }
  if (netlist->stop_time || !card_has_value_at(instance, card, 1)) return 0;
  if (!card_has_value_at(instance, card, 2)) return card_value(instance, card, 1, NOT_A_CURRENT, &netlist->stop_time);
  TRY(card_value(instance, card, 1, NOT_A_CURRENT, &netlist->print_step));
  if (!strcmp(netlist->print_step, "0")) netlist->print_step = NULL; // as LTspice writes it
  return card_value(instance, card, 2, NOT_A_CURRENT, &netlist->stop_time);
}

// .ic V(node)=value ... It concerns only the analyses in time.
static Status read_initial_voltages(Instance *instance, const Card *card) {
  Setting *circuit = instance->netlist->circuit;
  if (!netlist_is_for_transient(instance->netlist)) return 0;
  for (int at = 1; at < card->count; at += 3) {
    const char *value = NULL;
    REQUIRE_CARD(card_word_is(card, at, "v") && at + 2 < card->count, card,
                 ".ic takes V(node)=value, not \"%s\"; give an inductor its current by IC=", card->words[at]);
    TRY(netlist_translate(instance, card, card->words[at + 2], NOT_A_CURRENT, &value));
    Setting *voltages = setting_member(circuit, "initial_voltages");
    if (!voltages) voltages = card_add_setting(circuit, card, SETTING_GROUP, "initial_voltages", "");
    REQUIRE_AT(voltages->kind == SETTING_GROUP, voltages, "a group in { } is expected");
    card_set_key(voltages, card, netlist_node(instance, card->words[at + 1]), value);
  }
  return 0;
}

static Status read_command(Instance *instance, const Card *card) {
  Netlist *netlist = instance->netlist;
  const char *command = card->words[0];
  if (word_is_among(command, IDLE_COMMANDS)) return 0;
  if (word_is_among(command, ".ic")) return read_initial_voltages(instance, card);
  REQUIRE_CARD(!word_is_among(command, ".step"), card, "%s", ".step is not supported; use the case's \"sweep\"");
  REQUIRE_CARD(word_is_among(command, ".options .option .opt .tran .temp .global"), card, "%s is not supported",
               command);
  REQUIRE_CARD(!instance->caller, card, "%s belongs outside the subcircuit", command);
  if (word_is_among(command, ".tran")) return read_transient(instance, card);
  if (word_is_among(command, ".options .option .opt")) return read_options(instance, card);
  if (word_is_among(command, ".global"))
    for (int k = 1; k < card->count; k++)
      APPEND(netlist->arena, netlist->global_nodes, netlist->global_count, card->words[k]);
  return 0;
}

// As in ngspice, .temp prevails over the option, wherever it stands.
Status netlist_read_commands(Instance *instance) {
  const Block *block = instance->block;
  for (int k = 0; k < block->card_count; k++)
    if (card_is_command(block->cards[k])) TRY(read_command(instance, block->cards[k]));
  for (int k = 0; k < block->card_count; k++) {
    const Card *card = block->cards[k];
    if (!card_word_is(card, 0, ".temp")) continue;
    REQUIRE_CARD(card->count == 2, card, "%s", ".temp takes one temperature; for several, sweep a parameter");
    TRY(card_value(instance, card, 1, NOT_A_CURRENT, &instance->netlist->temperature));
  }
  return 0;
}

Status netlist_read_parameters(Instance *main_instance) {
  const Netlist *netlist = main_instance->netlist;
  const Definitions *all = &netlist->main_block->definitions;
  for (const Definition *definition = all->entries; definition < all->entries + all->count; definition++) {
    if (definition != definitions_find(all, definition->name, false)) continue;
    const char *name = NULL;
    TRY(netlist_name_new_parameter(netlist, definition, &name));
    if (!name) continue;
    const char *value = NULL;
    TRY(netlist_translate(main_instance, definition->card, definition->text, ANY_QUANTITY, &value));
    netlist_add_parameter(netlist, definition->card, name, value);
  }
  return 0;
}
