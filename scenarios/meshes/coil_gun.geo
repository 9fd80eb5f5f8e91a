// An aluminium ring on a flat coil, in millimetres. x is the radius.
//   gmsh -2 coil_gun.geo -setnumber h 1
SetFactory("OpenCASCADE");
DefineConstant[h = 1]; // the cell size in the ring

Rectangle(1) = {15, 4, 0, 25, 3};   // the ring
Rectangle(2) = {15, -8, 0, 25, 8};  // the coil
Rectangle(3) = {0, -400, 0, 400, 800};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("ring") = {1};
Physical Surface("coil") = {2};
Physical Surface("air") = {3};
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.25 * Sqrt(Max(0, Abs(x - 27.5) - 12.5)^2 + Max(0, Abs(y - 3) - 4)^2))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
