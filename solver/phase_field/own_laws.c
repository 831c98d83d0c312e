// Calls the law of each field in the table that has one, in the regions where the field lives.
#include "solver/phase_field/own_laws.h"

#include "solver/model/fields.h"

#include <string.h>

// NULL if the field has none, or does not live here.
static const FieldLaw *law_at(const LawSite *site, Field field) {
  return site->discretization->problem->regions[site->batch->region].has[field] ? field_row(field)->law : NULL;
}

static FieldPoint field_point(const LawSite *site, Field field, int point, const Jet *jet) {
  static const Lanes zeros[3];
  const Problem *problem = site->discretization->problem;
  const Lanes *previous = zeros;
  if (site->previous && site->previous->of_field[field]) {
    const int place = site->batch->first_point - site->previous->first_point + point;
    previous = site->previous->of_field[field] + place * problem->layout.width[field];
  }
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
    for (int c = 0; c < problem->layout.count; c++)
      if (problem->with_own_law >> c & 1) memset(fluxes[q].at[c], 0, sizeof fluxes[q].at[c]);
    for (Field field = 0; field < MAX_FIELDS; field++) {
      const FieldLaw *law = law_at(site, field);
      if (!law) continue;
      const FieldPoint point = field_point(site, field, q, &jets[q]);
      integral += site->batch->weight[q] * law->add_flux(&point, &fluxes[q]);
    }
  }
  return integral;
}

void own_laws_add_tangent(const LawSite *site, int point, const Jet *jet, PointTangent *tangent) {
  for (Field field = 0; field < MAX_FIELDS; field++) {
    const FieldLaw *law = law_at(site, field);
    if (!law) continue;
    const FieldPoint here = field_point(site, field, point, jet);
    law->add_tangent(&here, tangent);
  }
}
