// A length of pipe with a steel wall, in millimetres.
//   gmsh -3 -order 2 flow_meter.geo -setnumber h 12
SetFactory("OpenCASCADE");
DefineConstant[h = 12, bore = 25, outside = 30, length = 40];

Cylinder(1) = {0, 0, 0, 0, 0, length, bore};
Cylinder(2) = {0, 0, 0, 0, 0, length, outside};
Cylinder(3) = {0, 0, 0, 0, 0, length, 2 * outside};
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("sodium") = {1};
Physical Volume("pipe") = {2};
Physical Volume("air") = {3};
first() = Surface In BoundingBox{-1e3, -1e3, -0.1, 1e3, 1e3, 0.1};
last() = Surface In BoundingBox{-1e3, -1e3, length - 0.1, 1e3, 1e3, length + 0.1};
For i In {0:2}
  Periodic Surface{last(i)} = {first(i)} Translate{0, 0, length};
EndFor
Mesh.MeshSizeMax = h;
