// Calls the law of each field in the table that has one, in the regions where the field lives, and sums their densities
// π and its derivatives. Laws may couple to each other and to u, P and φ, so all add to one flux and one tangent.
#include "solver/phase_field/own_laws.h"

#include "solver/model/fields.h"

#include <string.h>

PreviousValues previous_values_create(Arena *arena, const Problem *problem, int point_count) {
  PreviousValues previous = {0};
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (field_row(field)->evolves)
      previous.of_field[field] = NEW(arena, Lanes, point_count * problem->layout.width[field]);
  return previous;
}

void previous_values_store(PreviousValues *previous, const Problem *problem, const Batch *batch, const Jet *jets) {
  const Layout *layout = &problem->layout;
  for (Field field = 0; field < MAX_FIELDS; field++) {
    if (!previous->of_field[field] || !problem->regions[batch->region].has[field]) continue;
    for (int q = 0; q < batch->element->point_count; q++) {
      Lanes *values = previous_values_at(previous, layout, field, batch, q);
      for (int i = 0; i < layout->width[field]; i++) values[i] = jets[q].at[layout->first[field] + i][0];
    }
  }
}

// NULL if the field has none, or does not live here.
static const FieldLaw *law_at(const LawSite *site, Field field) {
  const Region *region = &site->discretization->problem->regions[site->batch->region];
  return region->has[field] ? field_row(field)->law : NULL;
}

// The assembly sets only the components that live in the region, and of u and φ only the slopes. A law finds zeros in
// the other places.
static void complete_jet(const LawSite *site, const Jet *given, Jet *complete) {
  const Problem *problem = site->discretization->problem;
  const unsigned present = problem->regions[site->batch->region].components;
  const unsigned valued = site->discretization->space.assembly->valued;
  for (int c = 0; c < problem->layout.count; c++) {
    memset(complete->at[c], 0, sizeof complete->at[c]);
    if (!(present >> c & 1)) continue;
    if (valued >> c & 1) complete->at[c][0] = given->at[c][0];
    for (int i = 0; i < problem->layout.dimension; i++) complete->at[c][1 + i] = given->at[c][1 + i];
  }
}

static FieldPoint field_point(const LawSite *site, Field field, int point, const Jet *jet) {
  static const Lanes zeros[3]; // no field has more components than a vector
  const Problem *problem = site->discretization->problem;
  const Lanes *previous = zeros;
  if (site->previous && site->previous->of_field[field])
    previous = previous_values_at(site->previous, &problem->layout, field, site->batch, point);
  return (FieldPoint){.layout = &problem->layout,
                      .component = problem->layout.first[field],
                      .scales = &problem->scales,
                      .step = site->conditions,
                      .constant = constants_at(site->discretization, site->batch, point),
                      .jet = jet,
                      .previous = previous};
}

Lanes own_laws_add_fluxes(const LawSite *site, const Jet *jets, Jet *fluxes) {
  const Problem *problem = site->discretization->problem;
  Lanes integral = {0};
  for (int q = 0; q < site->batch->element->point_count; q++) {
    Jet jet;
    complete_jet(site, &jets[q], &jet);
    for (int c = 0; c < problem->layout.count; c++)
      if (problem->with_own_law >> c & 1) memset(fluxes[q].at[c], 0, sizeof fluxes[q].at[c]);
    for (Field field = 0; field < MAX_FIELDS; field++) {
      const FieldLaw *law = law_at(site, field);
      if (!law) continue;
      const FieldPoint point = field_point(site, field, q, &jet);
      integral += site->batch->weight[q] * law->add_flux(&point, &fluxes[q]);
    }
  }
  return integral;
}

void own_laws_add_tangent(const LawSite *site, int point, const Jet *jet, PointTangent *tangent) {
  Jet complete;
  complete_jet(site, jet, &complete);
  for (Field field = 0; field < MAX_FIELDS; field++) {
    const FieldLaw *law = law_at(site, field);
    if (!law) continue;
    const FieldPoint here = field_point(site, field, point, &complete);
    law->add_tangent(&here, tangent);
  }
}
