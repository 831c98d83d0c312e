#include "solver/device/sources.h"

#include "solver/device/free_modes.h"
#include "support/parallel.h"
#include "support/random.h"

typedef struct {
  const Formula *formula;
  int component;
  double factor; // from SI to the scaled residual's density
  double time;
} Density;

static void add_at_point(const Device *device, const Cell *cell, int point, int component, double amount,
                         double *external) {
  for (int a = 0; a < cell->element->node_count; a++)
    external[device_slot(device, cell->nodes[a], component)] += amount * cell->element->shape[point][0][a];
}

// ∫ f N over a cell or a facet
static Status integrate(const Device *device, const Cell *cell, Density density, double *external) {
  for (int q = 0; q < cell->element->point_count && density.formula; q++) {
    const ElementMap map = mesh_map(device->part->mesh, cell, q);
    double value = 0;
    TRY(formula_load(density.formula, map.position, density.time, &value));
    add_at_point(device, cell, q, density.component,
                 density.factor * value * cell->element->weight[q] * map.measure /
                     pow(device->scales.length, cell->element->dimension),
                 external);
  }
  return 0;
}

static Status integrate_boundary(const Device *device, int index, Density density, double *external) {
  const Boundary *boundary = &device->part->mesh->boundaries[index];
  for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++) {
    REQUIRE_AT(!density.formula || device->nodes[facet->nodes[0]].components >> density.component & 1,
               density.formula->source, "this boundary lies on a region that cannot take such a load");
    TRY(integrate(device, facet, density, external));
  }
  return 0;
}

Status sources_add_traction(const Device *device, const Traction *traction, double time, double *external) {
  for (int i = 0; i < device->layout.dimension; i++)
    TRY(integrate_boundary(device, traction->boundary,
                           (Density){traction->component[i], i, -1 / scale_stress(&device->scales), time}, external));
  return 0;
}

static Status add_region_load(Device *device, int region, const char *key, Field field, double factor) {
  const Mesh *mesh = device->part->mesh;
  const Setting *given = setting_member(device->regions[region].material->region, key);
  const unsigned components = layout_components(&device->layout, field);
  if (!given) return 0;
  REQUIRE_AT(device->regions[region].law.has[field], given, "this region has no elastic constants");
  REQUIRE_AT(given->kind == SETTING_VALUE || given->count == count_bits(components), given,
             "%d components are expected", count_bits(components));
  for (int k = 0; k < count_bits(components); k++) {
    const Density density = {(given->first ? setting_entry(given, k) : given)->formula, __builtin_ctz(components) + k,
                             factor, 0};
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
      if (cell->region == region) TRY(integrate(device, cell, density, device->fixed_loads));
  }
  return 0;
}

static Status add_fixed_loads(Device *device) {
  const Scales *scales = &device->scales;
  for (int r = 0; r < device->region_count; r++) {
    TRY(add_region_load(device, r, "body_force", DISPLACEMENT, -scales->length / scale_stress(scales)));
    TRY(add_region_load(device, r, "built_in_field", POLARIZATION, -1 / scales->field));
    TRY(add_region_load(device, r, "space_charge", POTENTIAL, scales->length / scales->polarization));
  }
  FOR_EACH_SETTING(entry, case_group(device->input, "surface_charge")) {
    int boundary = 0;
    TRY(find_boundary(device->part->mesh, entry, entry->name, &boundary));
    TRY(integrate_boundary(device, boundary,
                           (Density){entry->formula, device->layout.potential, 1 / scales->polarization, 0},
                           device->fixed_loads));
  }
  return 0;
}

Status sources_fix(Device *device) {
  const FreeMode *mode = NULL;
  device->fixed_loads = NEW(device->arena, double, device->space.slot_count);
  TRY_TOGETHER(device->comm, add_fixed_loads(device));
  TRY(free_modes_check(device, device->fixed_loads, &mode));
  REQUIRE_AT(!mode, case_group(device->input, "regions"), "the fixed %s do not balance, and nothing holds %s",
             mode->field == POTENTIAL ? "charges" : "forces", free_mode_description(device->arena, mode));
  return 0;
}

void sources_add_thermal_noise(const Device *device, uint64_t seed, double temperature, double step, double *external) {
  const Assembly *assembly = device->space.assembly;
  const MeshPart *part = device->part;
  const double thermal_energy =
      BOLTZMANN * temperature / (scale_energy_density(&device->scales) * device->scales.volume);
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++)
    for (int q = 0; q < batch->element->point_count && device->regions[batch->region].law.has[POLARIZATION]; q++) {
      const Lanes deviation = lanes_sqrt(2 * thermal_energy / step *
                                         device_constants(device, batch, q)[INVERSE_MOBILITY] * batch->weight[q]);
      for (int lane = 0; lane < batch->cell_count; lane++)
        for (int i = 0; i < device->layout.polar_count; i++)
          add_at_point(device, &part->mesh->cells[batch->cell[lane]], q, device->layout.polarization + i,
                       deviation[lane] * random_normal(seed, (uint64_t)part->cell_number[batch->cell[lane]],
                                                       (uint64_t)q * 3 + (uint64_t)i),
                       external);
    }
}
