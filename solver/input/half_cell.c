// The sides of a half cell are mirror planes, which stay in place and allow only symmetric states.
#include "solver/input/half_cell.h"

#include "solver/input/setting.h"

#include <string.h>

enum { ALONG_X = 0 }; // as an axis, and as a component in Voigt's order

static bool is_side(const Name *boundary) {
  return boundary->place && (!strcmp(boundary->text, "left") || !strcmp(boundary->text, "right"));
}

static bool has_mirror_on(const Case *input, const char *side) {
  FOR_EACH_ITEM(support, input->supports) {
    if (support->is_mirror && support->on.place && !strcmp(support->on.text, side)) return true;
  }
  return false;
}

// The potential needs no condition on a mirror plane.
static bool needs_mirrors(const Case *input) {
  bool deforms = false;
  for (int r = 0; r < input->material_count; r++) deforms |= input->materials[r].medium.has[DISPLACEMENT];
  return deforms || input->ferroelectric;
}

static Status check_loads(const StageSettings *stage) {
  FOR_EACH_ITEM(strain, stage->eigenstrain) {
    REQUIRE_AT(strcmp(strain->name, "substrate") != 0 || !strain->component[ALONG_X], strain->place,
               "the mirror planes of a half cell keep their distance, so the substrate cannot stretch the film; give "
               "the film the opposite eigenstrain instead");
  }
  return 0;
}

Status half_cell_check(const Case *input) {
  if (!input->mesh.half_cell) return 0;
  FOR_EACH_ITEM(pair, input->periodic) {
    REQUIRE_AT(!is_side(&pair->from) && !is_side(&pair->to), pair->place,
               "a half cell does not repeat along x; its sides take supports with mirror = true instead");
  }
  REQUIRE_AT(!needs_mirrors(input) || (has_mirror_on(input, "left") && has_mirror_on(input, "right")),
             setting_member(input->mesh.place, "half_cell"),
             "a half cell needs the supports { on = \"left\"; mirror = true; } and { on = \"right\"; mirror = true; }");
  const MirrorSettings *mirror = &input->output.mirror;
  REQUIRE_AT(!mirror->place || mirror->axis != ALONG_X, mirror->place,
             "a half cell is symmetric by its making, so it has no asymmetry to measure; leave this out");
  REQUIRE_AT(!input->initial.lean.place, input->initial.lean.place,
             "the mirror planes of a half cell forbid a lean; leave this out");
  FOR_EACH_ITEM(stage, input->stages) { TRY(check_loads(stage)); }
  return 0;
}
