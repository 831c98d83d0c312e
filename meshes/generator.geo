// One periodic cell of the generator, with metal electrodes of real thickness and air above. Lengths are in nm.
//   gmsh -2 generator.geo            with -setnumber metal 0, only the film
DefineConstant[ h = 100, width = 50, gap = 100, metal = 20, air = 60, size = 3.3334 ];
Mesh.ElementOrder = 2;

xs[] = {0, gap / 2, gap / 2 + width, 1.5 * gap + width, 1.5 * gap + 2 * width, 2 * (gap + width)};
ys[] = {0, h, h + metal, h + metal + air};
layers = metal > 0 ? 3 : 1;

// A grid of blocks: point, horizontal line, vertical line and surface (i, j) are numbered from 10 j + i.
For j In {0 : layers}
  For i In {0 : 5}
    Point(10 * j + i + 1) = {xs[i], ys[j], 0};
  EndFor
  For i In {0 : 4}
    Line(100 + 10 * j + i) = {10 * j + i + 1, 10 * j + i + 2};
    Transfinite Curve{100 + 10 * j + i} = Ceil((xs[i + 1] - xs[i]) / size - 1e-9) + 1;
  EndFor
EndFor
For j In {0 : layers - 1}
  For i In {0 : 5}
    Line(200 + 10 * j + i) = {10 * j + i + 1, 10 * j + i + 11};
    Transfinite Curve{200 + 10 * j + i} = Ceil((ys[j + 1] - ys[j]) / (size * (1 + 2 * j)) - 1e-9) + 1;
  EndFor
  For i In {0 : 4}
    Curve Loop(10 * j + i + 1) = {100 + 10 * j + i, 201 + 10 * j + i, -(110 + 10 * j + i), -(200 + 10 * j + i)};
    Plane Surface(10 * j + i + 1) = {10 * j + i + 1};
    Transfinite Surface{10 * j + i + 1};
    Recombine Surface{10 * j + i + 1};
  EndFor
EndFor

Physical Surface("film") = {1 : 5};
Physical Curve("bottom") = {100 : 104};
If (metal > 0)
  Physical Surface("metal") = {12, 14};
  Physical Surface("air") = {11, 13, 15, 21 : 25};
  Physical Curve("A") = {111, 211, 121, 212};
  Physical Curve("B") = {113, 213, 123, 214};
Else
  Physical Curve("A") = {111};
  Physical Curve("B") = {113};
EndIf
