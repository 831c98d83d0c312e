// A binary tree of bounding boxes. Each branch divides its boxes in the middle of the axis along which their centres
// spread most, and a search descends only into the branches that it meets.
#include "meshes/box_tree.h"

#include <math.h>

enum { BOXES_PER_LEAF = 4 }; // a choice, which sets only the speed and the order of what is found

// Branches are stored depth first, so the first half of one follows it directly.
typedef struct {
  Bounds bounds;
  int first, end; // its boxes, in the tree's order
  int next;       // the branch after it and all its descendants
} Branch;

struct BoxTree {
  const Bounds *boxes;
  int *order; // the numbers of the boxes, with those of each branch together
  int branch_count;
  Branch *branches;
};

Bounds bounds_empty(void) { return (Bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}}; }

void bounds_include(Bounds *bounds, const double point[3]) {
  for (int i = 0; i < 3; i++) {
    if (point[i] < bounds->lower[i]) bounds->lower[i] = point[i];
    if (point[i] > bounds->upper[i]) bounds->upper[i] = point[i];
  }
}

Bounds bounds_widened(Bounds bounds, double margin) {
  for (int i = 0; i < 3; i++) {
    bounds.lower[i] -= margin;
    bounds.upper[i] += margin;
  }
  return bounds;
}

Bounds bounds_around(const double point[3], double margin) {
  Bounds bounds = bounds_empty();
  bounds_include(&bounds, point);
  return bounds_widened(bounds, margin);
}

Bounds bounds_of_cell(const Mesh *mesh, const Cell *cell) {
  Bounds bounds = bounds_empty();
  for (int a = 0; a < cell->element->node_count; a++) bounds_include(&bounds, mesh->coordinates[cell->nodes[a]]);
  return bounds;
}

static bool bounds_meet(const Bounds *a, const Bounds *b) {
  for (int i = 0; i < 3; i++)
    if (a->lower[i] > b->upper[i] || b->lower[i] > a->upper[i]) return false;
  return true;
}

static double middle(const Bounds *bounds, int axis) { return (bounds->lower[axis] + bounds->upper[axis]) / 2; }

// Puts the boxes of the lower half first, and returns where those of the upper half begin. If one half would be
// empty, as when all centres are one point, it halves the list as it is.
static int divide(BoxTree *tree, int first, int end) {
  Bounds centres = bounds_empty();
  for (int k = first; k < end; k++) {
    const Bounds *box = &tree->boxes[tree->order[k]];
    bounds_include(&centres, (double[3]){middle(box, 0), middle(box, 1), middle(box, 2)});
  }
  int axis = 0;
  for (int i = 1; i < 3; i++)
    if (centres.upper[i] - centres.lower[i] > centres.upper[axis] - centres.lower[axis]) axis = i;
  int cut = first;
  for (int k = first; k < end; k++) {
    const int box = tree->order[k];
    if (!(middle(&tree->boxes[box], axis) < middle(&centres, axis))) continue;
    tree->order[k] = tree->order[cut];
    tree->order[cut] = box;
    cut++;
  }
  return cut > first && cut < end ? cut : (first + end) / 2;
}

static void add_branch(Arena *arena, BoxTree *tree, int first, int end) {
  const int number = tree->branch_count;
  Branch branch = {.bounds = bounds_empty(), .first = first, .end = end};
  for (int k = first; k < end; k++) {
    bounds_include(&branch.bounds, tree->boxes[tree->order[k]].lower);
    bounds_include(&branch.bounds, tree->boxes[tree->order[k]].upper);
  }
  APPEND(arena, tree->branches, tree->branch_count, branch);
  if (end - first > BOXES_PER_LEAF) {
    const int cut = divide(tree, first, end);
    add_branch(arena, tree, first, cut);
    add_branch(arena, tree, cut, end);
  }
  tree->branches[number].next = tree->branch_count;
}

BoxTree *box_tree_create(Arena *arena, const Bounds *boxes, int count) {
  BoxTree *tree = NEW(arena, BoxTree, 1);
  *tree = (BoxTree){.boxes = boxes, .order = NEW(arena, int, count)};
  for (int k = 0; k < count; k++) tree->order[k] = k;
  add_branch(arena, tree, 0, count);
  return tree;
}

int box_tree_find(const BoxTree *tree, const Bounds *wanted, int *found) {
  int count = 0;
  for (int b = 0; b < tree->branch_count;) {
    const Branch *branch = &tree->branches[b];
    const bool meets = bounds_meet(&branch->bounds, wanted);
    const bool is_leaf = branch->next == b + 1;
    if (meets && is_leaf)
      for (int k = branch->first; k < branch->end; k++)
        if (bounds_meet(&tree->boxes[tree->order[k]], wanted)) found[count++] = tree->order[k];
    b = meets ? b + 1 : branch->next;
  }
  return count;
}
