// Disjoint sets of the numbers 0 to n − 1 (union-find). Each number has a parent in its set, and the smallest member,
// which stands for the set, is its own parent. So an array that starts as the identity has each number alone.
#pragma once

// The smallest member of the set. It may change the parents, but not the sets.
int set_find(int *parent, int member);

// Makes one set of those of a and b.
void set_unite(int *parent, int a, int b);
