// A round wire along z with an electrode on each end, in curved tetrahedra. Lengths are in nm.
//   gmsh -3 nanowire.geo
SetFactory("OpenCASCADE");
DefineConstant[ radius = 4, length = 20, size = 2 ];
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 1;
Mesh.MeshSizeMax = size;

Cylinder(1) = {0, 0, 0, 0, 0, length, radius};

Physical Volume("wire") = {1};
Physical Surface("side") = {1};
Physical Surface("top") = {2};
Physical Surface("bottom") = {3};
