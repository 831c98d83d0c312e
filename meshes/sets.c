#include "meshes/sets.h"

int set_find(int *parent, int member) {
  while (parent[member] != member) member = parent[member] = parent[parent[member]];
  return member;
}

void set_unite(int *parent, int a, int b) {
  a = set_find(parent, a);
  b = set_find(parent, b);
  parent[a > b ? a : b] = a > b ? b : a;
}
