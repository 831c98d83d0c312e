// The table of fields, and the layout of a problem's nodes that follows from it. Displacement, polarization and
// potential always have their components. Any other field gets its own only if it lives in some region.
#include "solver/model/fields.h"

static bool is_elastic(const Region *region) { return region->medium.has[DISPLACEMENT]; }
static bool is_ferroelectric(const Region *region) { return region->medium.has[POLARIZATION]; }
static bool is_dielectric(const Region *region) { return region->medium.has[POTENTIAL]; }
static bool is_fluid(const Region *region) { return material_is_fluid(region->material); }

// The first row without a name ends it.
static FieldRow table[MAX_FIELDS] = {
    [DISPLACEMENT] = {.name = "displacement",
                      .unit = "m",
                      .shape = SPATIAL_VECTOR,
                      .scale = scale_displacement,
                      .lives_in = is_elastic,
                      .extremum = MINIMUM,
                      .free_modes = RIGID_MOTIONS},
    [POLARIZATION] = {.name = "polarization",
                      .unit = "C/m2",
                      .shape = POLAR_VECTOR,
                      .scale = scale_polarization,
                      .lives_in = is_ferroelectric,
                      .extremum = MINIMUM,
                      .evolves = true,
                      .has_mean_column = true},
    [POTENTIAL] = {.name = "potential",
                   .unit = "V",
                   .shape = SCALAR,
                   .scale = scale_potential,
                   .lives_in = is_dielectric,
                   .extremum = MAXIMUM,
                   .free_modes = FREE_OFFSET},
    // The unknown is the potential ψ of physics/linear_law.h, in Pa s.
    [SOUND] = {.name = "pressure",
               .unit = "Pa",
               .shape = SCALAR,
               .scale = scale_sound,
               .lives_in = is_fluid,
               .extremum = MAXIMUM,
               .shows_negative_rate = true},
};

int field_count(void) {
  int count = 0;
  while (count < MAX_FIELDS && table[count].name) count++;
  return count;
}

const FieldRow *field_row(Field field) { return &table[field]; }

Status fields_add(const FieldRow *row) {
  REQUIRE(field_count() < MAX_FIELDS, BAD_INPUT, "the table of fields has no room for \"%s\"", row->name);
  table[field_count()] = *row;
  return 0;
}

static int width_of(const Layout *layout, FieldShape shape) {
  if (shape == SCALAR) return 1;
  return shape == SPATIAL_VECTOR ? layout->dimension : layout->polar_count;
}

static void find_where_field_lives(Problem *problem, Field field) {
  const FieldRow *row = &table[field];
  for (Region *region = problem->regions; region < problem->regions + problem->region_count; region++) {
    region->has[field] = row->lives_in(region);
    problem->has[field] |= region->has[field];
  }
}

static void note_components(Problem *problem, Field field) {
  const FieldRow *row = &table[field];
  const unsigned components = layout_components(&problem->layout, field);
  for (Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    if (region->has[field]) region->components |= components;
  if (row->evolves) problem->evolving |= components;
  if (row->extremum == MAXIMUM) problem->maximized |= components;
  if (row->law) problem->with_own_law |= components;
}

Status fields_lay_out(Problem *problem) {
  Layout *layout = &problem->layout;
  const Field end = field_count();
  for (Field field = 0; field < end; field++) {
    find_where_field_lives(problem, field);
    if (!problem->has[field] || layout->width[field]) continue;
    REQUIRE_AT(!table[field].law || !problem->traits->is_linear, problem->input->linear.place,
               "only the phase field solves for the field \"%s\", which this case has", table[field].name);
    REQUIRE(layout_add(layout, field, width_of(layout, table[field].shape)), BAD_INPUT,
            "with the field \"%s\", a node would have more than the limit of %d components", table[field].name,
            MAX_COMPONENTS);
  }
  for (Field field = 0; field < end; field++) note_components(problem, field);
  return 0;
}

const char *component_axis(const Problem *problem, int component) {
  const Field field = layout_field(&problem->layout, component);
  return table[field].shape == SCALAR ? "" : axis_name(component - problem->layout.first[field]);
}
