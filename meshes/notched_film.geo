// A film between two electrodes, with a V-shaped notch in its top at which domains nucleate. Lengths are in nm.
//   gmsh -2 notched_film.geo
DefineConstant[ length = 60, h = 30, depth = 8, opening = 8, size = 2.5, tip_size = 0.8 ];
Mesh.ElementOrder = 2;

Point(1) = {0, 0, 0, size};
Point(2) = {length, 0, 0, size};
Point(3) = {length, h, 0, size};
Point(4) = {(length + opening) / 2, h, 0, size};
Point(5) = {length / 2, h - depth, 0, tip_size};
Point(6) = {(length - opening) / 2, h, 0, size};
Point(7) = {0, h, 0, size};
For k In {1 : 7}
  Line(k) = {k, k % 7 + 1};
EndFor
Periodic Curve{2} = {-7} Translate{length, 0, 0};
Curve Loop(1) = {1 : 7};
Plane Surface(1) = {1};

Physical Surface("film") = {1};
Physical Curve("bottom") = {1};
Physical Curve("top") = {3, 6};
Physical Curve("notch") = {4, 5};
