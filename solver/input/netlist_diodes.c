// Reads the cards of diodes, which are of two kinds.
//
// SPICE's junction is at heart I = IS (exp(V/(N kT/e)) − 1) behind the resistance RS. Its other parameters add
// recombination, high injection, breakdown, stored charge and their change with temperature. LTspice's ideal diode is
// piecewise linear: it conducts through RON above VFWD, and through RREV below −VREV.
//
// The laws themselves are the circuit's. Here each parameter becomes a key of the element. The *size* of a diode is its
// area times its copies in parallel: it multiplies currents and capacitances, and divides resistances.
#include "solver/input/netlist_diodes.h"

#include "solver/input/netlist_expressions.h"
#include "solver/input/netlist_models.h"
#include "solver/input/netlist_options.h"
#include "solver/input/netlist_parameters.h"
#include "solver/input/netlist_settings.h"

#include <stdlib.h>

// Ratings, makers' notes and the constants of noise. Those of the sidewall act only with a perimeter PJ, which is
// refused.
static const char IDLE_NAMES[] = "mfg type iave ipk irms vpk diss pwr bv_max fv_max id_max pd_max te_max kf af "
                                 "jsw isw cjsw cjp php mjsw fcs";

// SPICE's defaults, for where a value is part of an expression.
static const char DEFAULT_IS[] = "1e-14"; // A
static const char DEFAULT_IBV[] = "1e-3"; // A
static const char DEFAULT_M[] = "0.5";
static const char DEFAULT_FC[] = "0.5";
static const char DEFAULT_RON[] = "1"; // ohm

// ngspice limits M and FC to these, and VJ to 1/FC.
static const char LARGEST_M[] = "0.9";
static const char LARGEST_FC[] = "0.95";

// By SPICE's names. Each is NULL unless the model or the element gives it.
typedef struct {
  const char *is, *n, *rs; // saturation current, ideality, series resistance
  const char *isr, *nr;    // current and ideality of recombination
  const char *ikf;         // the knee current of high injection
  const char *tt;          // transit time
  const char *cjo, *vj, *m,
      *fc; // capacitance, potential and grading of the junction; the share of VJ where C turns linear
  const char *bv, *ibv, *nbv;                              // voltage, current and ideality of breakdown
  const char *eg, *xti;                                    // the band gap, and the power of the temperature in IS
  const char *trs1, *trs2, *ttt1, *ttt2, *tm1, *tm2, *tcv; // temperature coefficients of RS, TT, M and BV
  const char *level;
  const char *ibvl, *nbvl, *tbv1, *tbv2, *tikf;                       // PSpice's own, which are left out
  const char *ron, *roff, *vfwd, *vrev, *rrev, *epsilon, *revepsilon; // LTspice's; the last two round the corners
  const char *area, *copies;
  Temperatures temperatures;
} DiodeCard;

static Status read_model(Instance *instance, const Card *model, DiodeCard *diode) {
  const Option options[] = {{"is js", &diode->is},
                            {"n", &diode->n},
                            {"rs", &diode->rs},
                            {"isr", &diode->isr},
                            {"nr", &diode->nr},
                            {"ikf ik", &diode->ikf, A_CURRENT},
                            {"tt", &diode->tt},
                            {"cjo cj0 cj", &diode->cjo, NOT_A_CURRENT},
                            {"vj pb", &diode->vj},
                            {"m mj", &diode->m},
                            {"fc", &diode->fc},
                            {"bv vb", &diode->bv},
                            {"ibv ib", &diode->ibv, A_CURRENT},
                            {"nbv", &diode->nbv},
                            {"eg", &diode->eg},
                            {"xti", &diode->xti},
                            {"tnom tref t_measured", &diode->temperatures.nominal},
                            {"trs1 trs", &diode->trs1},
                            {"trs2", &diode->trs2},
                            {"ttt1", &diode->ttt1},
                            {"ttt2", &diode->ttt2},
                            {"tm1", &diode->tm1},
                            {"tm2", &diode->tm2},
                            {"tcv", &diode->tcv},
                            {"level", &diode->level},
                            {"area", &diode->area},
                            {"ibvl", &diode->ibvl},
                            {"nbvl", &diode->nbvl},
                            {"tbv1", &diode->tbv1},
                            {"tbv2", &diode->tbv2},
                            {"tikf", &diode->tikf},
                            {"ron", &diode->ron},
                            {"roff", &diode->roff},
                            {"vfwd", &diode->vfwd},
                            {"vrev", &diode->vrev},
                            {"rrev", &diode->rrev},
                            {"epsilon", &diode->epsilon},
                            {"revepsilon", &diode->revepsilon},
                            {NULL}};
  TRY(model_read_options(instance, model, options, IDLE_NAMES));
  REQUIRE_CARD(!diode->level || netlist_constant_equals(diode->level, 1), model, "%s: only LEVEL=1 is supported",
               model->words[1]);
  return 0;
}

// Whether a value is given, and is not the constant 0.
static bool acts(const char *value) { return value && !netlist_constant_equals(value, 0); }

// The value, or SPICE's default for it, times a factor. It is NULL where the case's own default will do.
static const char *scaled(Arena *arena, const char *value, const char *fallback, const char *factor) {
  return factor ? value_times(arena, value ? value : fallback, factor) : value;
}

// Its shape matters to the capacitance and to the recombination current.
static void set_depletion_layer(const DiodeCard *diode, const char *size, const char *warming, Setting *element) {
  Arena *arena = element->arena;
  if (!acts(diode->cjo) && !acts(diode->isr)) return;
  const char *grading = scaled(arena, diode->m, DEFAULT_M, temperature_factor(arena, warming, diode->tm1, diode->tm2));
  const char *share = diode->fc ? arena_format(arena, "min(%s, %s)", diode->fc, LARGEST_FC) : NULL;
  if (grading) element_set(element, "grading", arena_format(arena, "min(%s, %s)", grading, LARGEST_M));
  if (diode->vj)
    element_set(element, "junction_potential",
                arena_format(arena, "(%s) / max(1, (%s) * %s)", diode->vj, diode->vj, share ? share : DEFAULT_FC));
  if (!acts(diode->cjo)) return;
  element_set(element, "junction_capacitance", value_times(arena, diode->cjo, size));
  element_set(element, "linear_capacitance_above", share);
}

static Status set_ideal(const Card *model, const DiodeCard *diode, const char *size, Setting *element) {
  Arena *arena = element->arena;
  REQUIRE_CARD(!diode->is && !diode->n && !acts(diode->isr) && !acts(diode->ikf) && !acts(diode->tt) && !diode->bv &&
                   !(diode->ron && acts(diode->rs)),
               model, "%s: a diode is either ideal, with RON, VFWD or VREV, or a junction, with IS, N, RS, TT or BV",
               model->words[1]);
  const char *resistance = diode->ron ? diode->ron : diode->rs;
  if (!resistance) resistance = DEFAULT_RON;
  element_set(element, "forward_voltage", diode->vfwd ? diode->vfwd : "0");
  element_set(element, "forward_rounding", diode->epsilon);
  element_set(element, "resistance", value_over(arena, resistance, size));
  if (!diode->vrev) return 0;
  element_set(element, "breakdown_voltage", arena_format(arena, "abs(%s)", diode->vrev));
  element_set(element, "breakdown_rounding", diode->revepsilon);
  if (diode->rrev) element_set(element, "breakdown_resistance", value_over(arena, diode->rrev, size));
  return 0;
}

static const char *in_kelvin(Arena *arena, const char *celsius) {
  return arena_format(arena, "(%s) + 273.15", celsius ? celsius : SPICE_TEMPERATURE);
}

static void set_temperatures(const Netlist *netlist, const DiodeCard *diode, Setting *element) {
  const char *actual = netlist_temperature(netlist, &diode->temperatures);
  const bool is_warmed = netlist_warming(netlist, &diode->temperatures);
  if (actual && !netlist_constant_equals(actual, strtod(SPICE_TEMPERATURE, NULL)))
    element_set(element, "temperature", in_kelvin(netlist->arena, actual));
  if (!is_warmed) return;
  element_set(element, "nominal_temperature",
              in_kelvin(netlist->arena, netlist_nominal_temperature(netlist, &diode->temperatures)));
  element_set(element, "band_gap", diode->eg);
  element_set(element, "temperature_exponent", diode->xti);
}

static void set_recombination(const Netlist *netlist, const Card *model, const DiodeCard *diode, const char *size,
                              Setting *element) {
  element_set(element, "recombination_current", value_times(element->arena, diode->isr, size));
  element_set(element, "recombination_ideality", diode->nr ? diode->nr : "1");
  if (!diode->nr)
    netlist_remark(
        netlist, model,
        "ISR comes without NR, so NR is 1, as in ngspice 39. PSpice and LTspice take 2, which gives a "
        "higher forward voltage, and a maker's card is likely meant for them. Add NR=2 or NR=1 to the model.");
}

// The voltage is BV − TCV ΔT. The current grows with the copies, but not with the area.
static void set_breakdown(const DiodeCard *diode, const char *warming, Setting *element) {
  Arena *arena = element->arena;
  element_set(element, "breakdown_voltage",
              diode->tcv && warming ? arena_format(arena, "(%s) - (%s) * %s", diode->bv, diode->tcv, warming)
                                    : diode->bv);
  element_set(element, "breakdown_current", scaled(arena, diode->ibv, DEFAULT_IBV, diode->copies));
  element_set(element, "breakdown_ideality", diode->nbv);
}

static void remark_on_pspice(const Netlist *netlist, const Card *model, const DiodeCard *diode, const char *warming) {
  if (acts(diode->ibvl))
    netlist_remark(netlist, model,
                   "IBVL and NBVL are left out, as in ngspice. PSpice would let more current flow below the breakdown "
                   "voltage; remove them from the model to accept that.");
  if (warming && (acts(diode->tbv1) || acts(diode->tbv2) || acts(diode->tikf)))
    netlist_remark(
        netlist, model,
        "TBV1, TBV2 and TIKF are left out, as in ngspice 39. Give the drift of the breakdown voltage as TCV.");
}

static void set_junction(const Netlist *netlist, const Card *model, const DiodeCard *diode, const char *size,
                         Setting *element) {
  Arena *arena = element->arena;
  const char *warming = netlist_warming(netlist, &diode->temperatures);
  element_set(element, "saturation_current", scaled(arena, diode->is, DEFAULT_IS, size));
  element_set(element, "ideality", diode->n);
  if (diode->rs) {
    const char *factor = temperature_factor(arena, warming, diode->trs1, diode->trs2);
    element_set(element, "resistance", value_over(arena, value_times(arena, diode->rs, factor), size));
  }
  if (acts(diode->isr)) set_recombination(netlist, model, diode, size, element);
  if (acts(diode->ikf)) element_set(element, "knee_current", value_times(arena, diode->ikf, size));
  if (acts(diode->tt))
    element_set(element, "transit_time",
                value_times(arena, diode->tt, temperature_factor(arena, warming, diode->ttt1, diode->ttt2)));
  if (acts(diode->bv)) set_breakdown(diode, warming, element);
  set_temperatures(netlist, diode, element);
  remark_on_pspice(netlist, model, diode, warming);
}

// NAME anode cathode model [area] [options]. OFF is only a first guess for SPICE's operating point.
Status card_read_diode(Instance *instance, const Card *card, Setting *element) {
  Arena *arena = card->arena;
  const Netlist *netlist = instance->netlist;
  const Card *model = NULL;
  DiodeCard diode = {NULL};
  const Option options[] = {{"area", &diode.area},
                            {"m", &diode.copies},
                            {"temp", &diode.temperatures.own},
                            {"dtemp", &diode.temperatures.offset},
                            {NULL}};
  TRY(card_find_model(instance, card, 3, "D", &model));
  TRY(read_model(instance, model, &diode));
  const bool has_area = card_has_value_at(instance, card, 4);
  if (has_area) TRY(card_value(instance, card, 4, NOT_A_CURRENT, &diode.area));
  TRY(card_read_options(instance, card, has_area ? 5 : 4, options, "off"));
  diode.copies = value_times(arena, diode.copies, instance->multiplier);
  const char *size = value_times(arena, diode.area, diode.copies);
  set_depletion_layer(&diode, size, netlist_warming(netlist, &diode.temperatures), element);
  if (diode.roff)
    element_set(element, "off_resistance", value_over(arena, diode.roff, size));
  else if (acts(netlist->least_conductance))
    element_set(element, "off_resistance", value_over(arena, NULL, netlist->least_conductance));
  const bool is_ideal = diode.vfwd || diode.vrev || diode.ron || (diode.roff && !diode.is && !diode.n);
  REQUIRE_CARD(is_ideal || (!diode.rrev && !diode.epsilon && !diode.revepsilon), model,
               "%s: RREV and EPSILON belong to an ideal diode, which has RON or VFWD", model->words[1]);
  if (is_ideal) return set_ideal(model, &diode, size, element);
  set_junction(netlist, model, &diode, size, element);
  return 0;
}
