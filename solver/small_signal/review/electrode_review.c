// Looks for two mistakes that leave the equations solvable: a metal that shorts two electrodes which the analysis takes
// as apart, and an electrode whose field reaches no other.
#include "solver/small_signal/review/electrode_review.h"

#include "solver/model/conductors.h"

// A stage that drives two shorted electrodes holds them at one voltage, or it has been refused. A circuit does not, and
// neither do open-circuit modes and a reduced model.
static bool takes_as_apart(const Problem *problem, int electrode) {
  if (problem->traits->vibrates_freely || problem->input->reduce.place) return true;
  for (int s = 0; s < problem->stage_count; s++)
    if (problem->stages[s].drives[electrode].terminal == WIRED) return true;
  return false;
}

static void review_shorts(const Problem *problem, const Warnings *warnings) {
  for (int e = 0; e < problem->electrode_count; e++) {
    const int other = conductors_joined_electrode(problem, e);
    if (other != NONE && takes_as_apart(problem, e))
      warnings_add(warnings,
                   "a metal shorts the electrodes \"%s\" and \"%s\", but a circuit, open-circuit modes and a reduced "
                   "model take them as apart. Make them one electrode; or, if a coating insulates the metal, give its "
                   "region conductivity = 0.",
                   problem->electrodes[other].name, problem->electrodes[e].name);
  }
}

// The cure for each thing that may lie between two electrodes and pass no field.
static const char *barrier_advice(const Problem *problem) {
  const Case *input = problem->input;
  Buffer names = buffer_create(problem->arena);
  Buffer advice = buffer_create(problem->arena);
  for (const Material *material = input->materials; material < input->materials + input->material_count; material++) {
    if (material->medium.has[POTENTIAL] || material->is_conductor || material_is_fluid(material)) continue;
    buffer_format(&names, "%s%s", names.length ? ", " : "", material->name);
  }
  if (names.length)
    buffer_format(&advice,
                  "No field enters %s: give a region between the electrodes a \"permittivity\", or a "
                  "\"conductivity\" if it is a metal. ",
                  names.text);
  buffer_format(&advice, "No field crosses a fluid or a gap in the mesh: close a gap, or mesh it as \"air\".");
  if (input->mesh.shape == SHAPE_OF_FILE)
    buffer_format(&advice, " Gmsh leaves out the shapes that are in no physical group.");
  return advice.text;
}

// An electrode that is alone on its dielectric has no capacitance to any other.
static bool is_alone(const Problem *problem, int electrode) {
  for (int e = 0; e < problem->electrode_count; e++)
    if (e != electrode && problem->electrodes[e].body == problem->electrodes[electrode].body) return false;
  return true;
}

static void review_lone_electrodes(const Problem *problem, const Warnings *warnings) {
  const bool meant_apart = problem->input->mesh.allow_unglued;
  if (problem->electrode_count < 2 || !problem_has_mesh(problem) || problem->traits->homogenizes || meant_apart) return;
  for (int e = 0; e < problem->electrode_count; e++) {
    if (!is_alone(problem, e)) continue;
    warnings_add(warnings,
                 "no dielectric joins the electrode \"%s\" to another, so its voltage makes no field and moves no "
                 "charge. %s",
                 problem->electrodes[e].name, barrier_advice(problem));
    return;
  }
}

void review_electrodes(const Problem *problem, const Warnings *warnings) {
  review_shorts(problem, warnings);
  review_lone_electrodes(problem, warnings);
}
