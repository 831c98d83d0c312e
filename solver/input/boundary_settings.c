// Reads the keys of boundaries and points in keys/device.inc.
#include "solver/input/boundary_settings.h"

#include "solver/input/members.h"

static PeriodicSettings read_pair(const Setting *group) {
  return (PeriodicSettings){.place = group,
                            .from = member_name(group, "from"),
                            .to = member_name(group, "to"),
                            .mean_strain = member_number(group, "mean_strain"),
                            .mean_strain_place = setting_member(group, "mean_strain")};
}

PeriodicList periodic_list_read(const Setting *list) {
  PeriodicList pairs = {0};
  READ_LIST(pairs, list, read_pair);
  return pairs;
}

static SupportSettings read_support(const Setting *group) {
  return (SupportSettings){
      .place = group,
      .on = member_name(group, "on"),
      .at = member_numbers(group, "at"),
      .is_mirror = member_switch(group, "mirror"),
      .displacement = {member_formula(group, "x"), member_formula(group, "y"), member_formula(group, "z")}};
}

SupportList support_list_read(const Setting *list) {
  SupportList supports = {0};
  READ_LIST(supports, list, read_support);
  return supports;
}

static ContactSettings read_contact(const Setting *group) {
  const Setting *emission = setting_member(group, "schottky");
  const Setting *tunnelling = setting_member(group, "fowler_nordheim");
  return (ContactSettings){
      .name = group->name,
      .place = group,
      .thickness = member_number(group, "thickness"),
      .permittivity = member_number(group, "permittivity"),
      .conductivity = member_number(group, "conductivity"),
      .schottky = {.barrier = member_number(emission, "barrier"),
                   .richardson = member_number(emission, "richardson"),
                   .optical_permittivity = member_number(emission, "optical_permittivity")},
      .fowler_nordheim = {.a = member_number(tunnelling, "a"), .b = member_number(tunnelling, "b")}};
}

ContactList contact_list_read(const Setting *group) {
  ContactList contacts = {0};
  READ_LIST(contacts, group, read_contact);
  return contacts;
}

static AcousticSettings read_wall(const Setting *group) {
  static const char *const types[] = {[ACOUSTIC_RIGID] = "rigid",
                                      [ACOUSTIC_FREE] = "free",
                                      [ACOUSTIC_ABSORBING] = "absorbing",
                                      [ACOUSTIC_SPHERICAL] = "spherical",
                                      [ACOUSTIC_IMPEDANCE] = "impedance"};
  return (AcousticSettings){.name = group->name,
                            .place = group,
                            .type = MEMBER_CHOICE(group, "type", types),
                            .impedance = member_number(group, "impedance")};
}

AcousticList acoustic_list_read(const Setting *group) {
  AcousticList walls = {0};
  READ_LIST(walls, group, read_wall);
  return walls;
}

static PointSettings read_point(const Setting *group) {
  return (PointSettings){.name = setting_text(group, "name"),
                         .place = group,
                         .at = member_numbers(group, "at"),
                         .on = member_name(group, "on"),
                         .direction = member_numbers(group, "direction"),
                         .spring = member_number(group, "spring"),
                         .damper = member_number(group, "damper"),
                         .mass = member_number(group, "mass"),
                         .friction = member_number(group, "friction"),
                         .friction_place = setting_member(group, "friction")};
}

PointSettingsList point_list_read(const Setting *list) {
  PointSettingsList points = {0};
  READ_LIST(points, list, read_point);
  return points;
}
