// Estimates χ cell by cell from the tangent at the Gauss points, without knowing what the components mean.
//
// An inner component p, one between the displacement and the potential, polarizes along axis i if the tangent has an
// entry b = ∂²w/∂p ∂(∂φ/∂x_i). For P_i that is 1. With the entries between inner components left out,
//
//   χ_i = Σ_p b² / c_p  for smooth fields,   χ_i = Σ_p b² / (c_p + G_p k²)  for rough ones,
//
// where c_p = ∂²w/∂p², G_p = ∂²w/∂(∇p)², and k² = Σ_a ∫ (∇N_a)² / Σ_a ∫ N_a² belongs to a single shape function.
// Components without such an entry, as tilts and concentrations, add nothing to χ.
#include "solver/algebra/susceptibility.h"

#include "support/parallel.h"

// The convexified curvature is zero inside a wall. This share of the rough one keeps χ finite there; a choice.
static const double LEAST_CURVATURE_SHARE = 1e-4;
// A cell counts with no more roughness than this, so that a few such cells do not decide the mean; a choice.
static const double MOST_ROUGHNESS = 100;

// Over cells: for the components that polarize together, and for each other one.
typedef struct {
  double count, log_contrast, roughness;
  double other_count[MAX_COMPONENTS], other_roughness[MAX_COMPONENTS];
} Totals;

typedef struct {
  Lanes smooth, rough; // the means over a cell of c and of c + G k²
} Curvatures;

Susceptibility susceptibility_create(Arena *arena, const Assembly *assembly) {
  const size_t count = (size_t)assembly->batch_count;
  return (Susceptibility){.assembly = assembly,
                          .smooth = arena_allocate(arena, count, sizeof(Lanes[3])),
                          .rough = arena_allocate(arena, count, sizeof(Lanes[3]))};
}

static Lanes diagonal_entry(const PointTangent *tangent, int place) { return tangent_get(tangent, place, place); }

static Curvatures mean_curvatures(const Batch *batch, const PointTangent *tangents, int component) {
  const Element *element = batch->element;
  const int dimension = element->dimension;
  Lanes curvature = {0};
  Lanes gradient = {0};
  double mass = 0;
  for (int q = 0; q < element->point_count; q++) {
    curvature += element->weight[q] * diagonal_entry(&tangents[q], jet_value(component));
    for (int a = 0; a < element->node_count; a++) {
      mass += element->weight[q] * element->shape[q][0][a] * element->shape[q][0][a];
      for (int j = 0; j < dimension; j++) {
        Lanes slope = {0};
        for (int i = 0; i < dimension; i++)
          slope += element->shape[q][1 + i][a] * batch_inverse(batch, q)[i * dimension + j];
        gradient += element->weight[q] * diagonal_entry(&tangents[q], jet_slope(component, j)) * slope * slope;
      }
    }
  }
  const Lanes smooth = curvature * element->per_brick;
  const Lanes rough = smooth + gradient / mass;
  return (Curvatures){lanes_max(smooth, LEAST_CURVATURE_SHARE * rough), rough};
}

static double cell_roughness(const Curvatures *curvatures, int lane) {
  return fmin(MOST_ROUGHNESS, curvatures->rough[lane] / curvatures->smooth[lane]);
}

// Sets χ of one batch along one axis, and returns the components that have a part in it.
static unsigned measure_axis(Susceptibility *susceptibility, int b, const PointTangent *tangents, unsigned inner,
                             int axis, Totals *sums) {
  const Assembly *assembly = susceptibility->assembly;
  const Batch *batch = &assembly->batches[b];
  const int field = jet_slope(assembly->components - 1, axis);
  const Lanes permittivity = -diagonal_entry(tangents, field);
  Lanes smooth = {0};
  Lanes rough = {0};
  unsigned polarizing = 0;
  for (int c = 0; c < assembly->components; c++) {
    if (!(inner >> c & 1) || !tangent_has(tangents, field, jet_value(c))) continue;
    const Lanes coupling = tangents->entry[field][jet_value(c)];
    const Lanes square = coupling * coupling;
    const Curvatures curvatures = mean_curvatures(batch, tangents, c);
    polarizing |= 1U << c;
    smooth += square / curvatures.smooth;
    rough += square / curvatures.rough;
    for (int lane = 0; lane < batch->cell_count; lane++) {
      sums->count++;
      sums->log_contrast += log1p(square[lane] / (curvatures.rough[lane] * permittivity[lane]));
      sums->roughness += cell_roughness(&curvatures, lane);
    }
  }
  susceptibility->smooth[b][axis] = smooth;
  susceptibility->rough[b][axis] = rough;
  return polarizing;
}

// A plane model may give P a third component, which no field drives. It is known by its place and by its entry with
// the first, and is as rough as the other two.
static unsigned out_of_plane_component(const Assembly *assembly, const PointTangent *tangent, unsigned polarizing) {
  enum { FIRST = 2, THIRD = 4 };
  const bool present =
      assembly->dimension == 2 && polarizing >> FIRST & 1 && tangent_has(tangent, jet_value(THIRD), jet_value(FIRST));
  return present ? 1U << THIRD : 0;
}

static void measure_batch(Susceptibility *susceptibility, int b, Totals *sums) {
  const Assembly *assembly = susceptibility->assembly;
  const Batch *batch = &assembly->batches[b];
  const unsigned inner = assembly_inner_components(assembly) & assembly->region_components[batch->region] &
                         susceptibility->coupled.components;
  if (!inner) return;
  PointTangent *tangents = assembly->tangents;
  assembly_batch_tangents(assembly, &susceptibility->coupled, batch, tangents);
  unsigned polarizing = 0;
  for (int axis = 0; axis < assembly->dimension; axis++)
    polarizing |= measure_axis(susceptibility, b, tangents, inner, axis, sums);
  const unsigned others = inner & ~polarizing & ~out_of_plane_component(assembly, tangents, polarizing);
  for (int c = 0; c < assembly->components; c++) {
    if (!(others >> c & 1)) continue;
    const Curvatures curvatures = mean_curvatures(batch, tangents, c);
    sums->other_count[c] += batch->cell_count;
    for (int lane = 0; lane < batch->cell_count; lane++) sums->other_roughness[c] += cell_roughness(&curvatures, lane);
  }
}

Status susceptibility_update(Susceptibility *susceptibility, const TangentForm *coupled) {
  const Assembly *assembly = susceptibility->assembly;
  Totals sums = {0};
  susceptibility->coupled = *coupled;
  for (int b = 0; b < assembly->batch_count; b++) measure_batch(susceptibility, b, &sums);
  TRY(parallel_reduce(assembly->part->comm, MPI_SUM, (double *)&sums, sizeof sums / sizeof(double)));
  susceptibility->contrast = exp(sums.log_contrast / fmax(1, sums.count));
  susceptibility->roughness = sums.roughness / fmax(1, sums.count);
  susceptibility->other_roughness = 0;
  for (int c = 0; c < assembly->components; c++)
    susceptibility->other_roughness =
        fmax(susceptibility->other_roughness, sums.other_roughness[c] / fmax(1, sums.other_count[c]));
  return 0;
}

static void add_to_tangent(const Susceptibility *susceptibility, Lanes (*chi)[3], const Batch *batch, int point,
                           const Jet *jet, PointTangent *tangent) {
  const Assembly *assembly = susceptibility->assembly;
  const int potential = assembly->components - 1;
  susceptibility->coupled.tangent(susceptibility->coupled.context, batch, point, jet, 1U << potential, tangent);
  for (int i = 0; i < assembly->dimension; i++)
    tangent_add(tangent, jet_slope(potential, i), jet_slope(potential, i), -chi[batch - assembly->batches][i]);
}

static void smooth_tangent(void *context, const Batch *batch, int point, const Jet *jet, unsigned components,
                           PointTangent *tangent) {
  (void)components;
  add_to_tangent(context, ((Susceptibility *)context)->smooth, batch, point, jet, tangent);
}

static void rough_tangent(void *context, const Batch *batch, int point, const Jet *jet, unsigned components,
                          PointTangent *tangent) {
  (void)components;
  add_to_tangent(context, ((Susceptibility *)context)->rough, batch, point, jet, tangent);
}

static double link_stiffness(void *context, const struct SurfaceLink *link, double gap) {
  const TangentForm *coupled = &((Susceptibility *)context)->coupled;
  return coupled->link_stiffness(coupled->context, link, gap);
}

TangentForm susceptibility_form(Susceptibility *susceptibility, bool smooth) {
  return (TangentForm){.tangent = smooth ? smooth_tangent : rough_tangent,
                       .context = susceptibility,
                       .values = susceptibility->coupled.values,
                       .components = 1U << (susceptibility->assembly->components - 1),
                       .link_stiffness = link_stiffness,
                       .joined = susceptibility->coupled.joined};
}
