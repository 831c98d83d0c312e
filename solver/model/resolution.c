// A wall of the width w has about the profile P_s tanh(2x/w), and moves at the speed at which its drag β ∫ |∂P/∂x|² dx
// balances the field's pull. Mesh and step each spoil that balance.
//
// The mesh makes the wall's energy depend on where it lies between the nodes, which pins it. That force falls faster
// than any power of the element size h, and what remains is an error of the order h^(2p) for elements of the order p.
//
// A step takes ∂P/∂t from a polynomial through the last states. For a wall that moves by the distance s in each step,
// the backward difference of third order overrates the drag by the share 0.686 (2s/w)⁴, to leading order.
#include "solver/model/resolution.h"

// The edge of an element over the wall's width, by the element's order. With these, a straight wall that is driven by
// a hundredth of the coercive field has its speed to the usual accuracy; see docs/accuracy.md.
static const double SIZE_PER_WIDTH[] = {[1] = 0.115, [2] = 0.42};

// The same where an electrode ends. With this, a generator's charge is within a quarter of the usual accuracy of what
// still smaller elements give; see docs/accuracy.md.
static const double SIZE_PER_WIDTH_AT_ELECTRODE_EDGE = 0.05;

// 3/10 of ∫ (tanh‴)² dx / ∫ (tanh′)² dx, which is 16/7.
static const double DRAG_ERROR = 0.3 * 16 / 7;

double resolution_accuracy(const Problem *problem) {
  const double given = problem->input->solver.accuracy;
  return given > 0 ? given : USUAL_ACCURACY;
}

// A coarser accuracy does not buy larger elements, since those pin the wall instead of making it a little wrong.
double resolution_size_for(const Region *region, int order, double accuracy) {
  return SIZE_PER_WIDTH[order] * region->wall_width * pow(fmin(1, accuracy / USUAL_ACCURACY), 0.5 / order);
}

double resolution_finest(const Problem *problem, const Region *region, int order) {
  if (!region->has[POLARIZATION]) return INFINITY;
  const double given = problem->input->mesh.finest;
  return given > 0 ? given : resolution_size_for(region, order, resolution_accuracy(problem));
}

// The field grows as r^(-1/2) towards the edge, so the error falls only in proportion to the elements there, whatever
// their order. In 3D the edge is a line, along which such elements would outnumber those of the walls.
double resolution_at_electrode_edge(const Problem *problem, const Region *region, int order) {
  const double at_walls = resolution_finest(problem, region, order);
  if (problem->layout.dimension == 3) return at_walls;
  const double strictness = fmin(1, resolution_accuracy(problem) / USUAL_ACCURACY);
  return fmin(at_walls, SIZE_PER_WIDTH_AT_ELECTRODE_EDGE * region->wall_width * strictness);
}

double resolution_travel(double accuracy) { return pow(STEP_SHARE * accuracy / DRAG_ERROR, 0.25) / 2; }
