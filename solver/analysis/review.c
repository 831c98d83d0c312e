// Chooses the reviews that suit a case.
#include "solver/analysis/review.h"

#include "solver/dynamics/modes.h"

static void review_damping(const Device *device, const Warnings *warnings) {
  bool damped = false;
  FOR_EACH_SETTING(mode, setting_member(case_group(device->input, "reduced"), "modes")) {
    damped |= setting_number(mode, "damping_ratio", 0) > 0;
  }
  if (damped && modal_damping_ratio(device->input) > 0)
    warnings_add(warnings, "the modes are damped already, and the analysis adds its own damping to theirs.");
}

static Status review_harmonic(const Device *device, const Warnings *warnings) {
  const Setting *analysis = case_group(device->input, "analysis");
  const Setting *range = setting_member(analysis, "range");
  const Setting *frequencies = range ? range : setting_member(analysis, "frequencies");
  TRY(review_wavelengths(device, frequencies->last->number, warnings));
  return review_absorbers(device, frequencies->first->number, warnings);
}

Status review_case(const Device *device, System *system, const Warnings *warnings) {
  (void)system;
  TRY(review_materials(device, warnings));
  review_damping(device, warnings);
  return device->input->analysis == HARMONIC ? review_harmonic(device, warnings) : 0;
}
