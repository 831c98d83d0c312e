// P at the start is given by one formula per component, or by the closure pattern of the interdigitated film:
//
//        ==A==         ==B==
//      |   ↓   \  ←  /   ↑   |     down under A and up under B; under each gap a wedge with 45° sides
//      |   ↓     \ /     ↑   |     leads from the up domain to the down domain
//
// Each of its walls has the profile tanh(s/w), where s is the distance from it along an axis.
#include "solver/model/initial_polarization.h"

// In units of the polarization scale. These are generous: they are to catch a number in µC/cm² that lacks its unit, and
// so is a hundred times too large. The messages spell them out.
static const double LARGEST_POLARIZATION = 10;
static const double LARGEST_NOISE = 2;

Status initial_polarization_check(const Problem *problem) {
  const InitialSettings *initial = &problem->input->initial;
  const FormulaList *given = &initial->polarization;
  const bool has_pattern = initial->pattern != PATTERN_NONE;
  REQUIRE_AT(problem->has[POLARIZATION] || (!given->place && !has_pattern && initial->noise == 0), initial->place,
             "no region is ferroelectric, so there is no polarization to set");
  REQUIRE_AT(!given->place || given->count == problem->layout.polar_count, given->place, "%d components are expected",
             problem->layout.polar_count);
  REQUIRE_AT(!has_pattern || problem->input->mesh.shape == SHAPE_INTERDIGITATED, initial->pattern_place,
             "the closure pattern needs the interdigitated mesh");
  REQUIRE_AT(!initial->lean.place || initial->lean.count == 1 || initial->lean.count == 2, initial->lean.place,
             "one angle is expected, or one under A and one under B");
  REQUIRE_AT(initial->noise <= LARGEST_NOISE * problem->scales.polarization, initial->noise_place,
             "the noise is more than twice the material's polarization");
  return 0;
}

static double lean_under(const NumberList *lean, bool is_under_b) {
  if (!lean->place) return 0;
  return lean->items[is_under_b ? lean->count - 1 : 0];
}

static void closure_pattern(const Problem *problem, const double x[3], double polarization[3]) {
  const MeshSettings *mesh = &problem->input->mesh;
  const int up = problem->layout.dimension - 1;
  const double wall = problem->input->initial.wall_width;
  const double pitch = mesh->gap + mesh->electrode_width;

  // 1 within a wedge, and 0 outside. The gaps have their centres at the multiples of the pitch.
  const double from_gap_centre = fabs(x[0] - pitch * round(x[0] / pitch));
  const double wedge = (1 + tanh((x[up] - mesh->thickness + mesh->gap / 2 - from_gap_centre) / wall)) / 2;

  // The angle is 0 under A and π under B. Near their zeros, its sine and cosine times the sharpness are s/w.
  const double angle = M_PI * (x[0] / pitch - 0.5);
  const double sharpness = pitch / (M_PI * wall);
  const double lean = lean_under(&problem->input->initial.lean, cos(angle) < 0);
  const double upright = -tanh(cos(angle) * sharpness) * (1 - wedge);
  polarization[0] = -tanh(sin(angle) * sharpness) * wedge + sin(lean) * fabs(upright);
  polarization[up] = cos(lean) * upright;
}

Status initial_polarization_at(const Problem *problem, const double position[3], double polarization[3]) {
  const InitialSettings *initial = &problem->input->initial;
  for (int i = 0; i < 3; i++) polarization[i] = 0;
  if (initial->pattern == PATTERN_CLOSURE) closure_pattern(problem, position, polarization);
  for (int i = 0; i < initial->polarization.count; i++) {
    const Formula *formula = initial->polarization.items[i];
    double value = 0;
    TRY(formula_value(formula, position, 0, &value));
    REQUIRE_AT(fabs(value) <= LARGEST_POLARIZATION * problem->scales.polarization, formula->source,
               "%g C/m2 is more than ten times the material's polarization; a bare number is in C/m2", value);
    polarization[i] = value / problem->scales.polarization;
  }
  return 0;
}
