// A disc from radius 10 to 50, 5 thick, between a shaft and a cup that close its circuit, in
// millimetres. One cut is in the middle of the shaft, and the other where it meets the cup's lid.
SetFactory("OpenCASCADE");
DefineConstant[h = 8];
Cylinder(1) = {0, 0, 0, 0, 0, 5, 50};
Cylinder(2) = {0, 0, 0, 0, 0, 12, 10};
Cylinder(6) = {0, 0, 12, 0, 0, 8, 10};
Cylinder(10) = {0, 0, 0, 0, 0, 25, 55};
Cylinder(11) = {0, 0, 0, 0, 0, 20, 50};
BooleanDifference(3) = { Volume{10}; Delete; }{ Volume{11}; Delete; };
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2}; };
Sphere(5) = {0, 0, 0, 150};
BooleanFragments{ Volume{:}; Delete; }{}
air() = Volume{:}; air() -= {2, 3, 4, 6};
Physical Volume("disc") = {4};
Physical Volume("cup") = {2, 3, 6};
Physical Volume("air") = air();
Physical Surface("top") = Surface In BoundingBox{-11, -11, 19.9, 11, 11, 20.1};
Physical Surface("middle") = Surface In BoundingBox{-11, -11, 11.9, 11, 11, 12.1};
Field[1] = MathEval;
Field[1].F = Sprintf("%g * Min(1, 0.35 + Sqrt(x^2 + y^2) / 50) + Max(Max(0, Sqrt(x^2 + y^2) - 55), Abs(z - 12) - 13)", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
