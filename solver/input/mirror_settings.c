// Reads the keys of `output.mirror`. A rule in idle_rules.c refuses a group that does not name exactly one axis.
#include "solver/input/mirror_settings.h"

#include "solver/input/members.h"

MirrorSettings mirror_settings_read(const Setting *group) {
  static const char *const axes[] = {"x", "y", "z"};
  for (int axis = 0; axis < COUNT_OF(axes); axis++) {
    const Setting *given = setting_member(group, axes[axis]);
    if (given) return (MirrorSettings){.place = given, .axis = axis, .position = member_number(group, axes[axis])};
  }
  return (MirrorSettings){0};
}
