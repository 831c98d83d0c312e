// Union-find with path halving: a search points every other member on its path to its grandparent, so later searches
// are shorter.
#include "support/sets.h"

int set_find(int *parent, int member) {
  while (parent[member] != member) {
    parent[member] = parent[parent[member]];
    member = parent[member];
  }
  return member;
}

void set_unite(int *parent, int a, int b) {
  const int root_a = set_find(parent, a);
  const int root_b = set_find(parent, b);
  if (root_a > root_b)
    parent[root_a] = root_b;
  else
    parent[root_b] = root_a;
}
