#pragma once

// Union-find over an array that starts as the identity; the smallest member stands for its set.
int set_find(int *parent, int member);
void set_unite(int *parent, int a, int b);
