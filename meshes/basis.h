#pragma once

#include "meshes/element.h"

void name_monomial(Element *element, int a);
double monomial(const Element *element, int m, const double at[3], int differentiated_axis);
void solve_for_shape_functions(Element *element);
