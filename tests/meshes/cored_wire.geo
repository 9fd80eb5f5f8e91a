// A round wire of radius 5 through a ring of radii 10 and 20, in millimetres.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 5};
Disk(2) = {0, 0, 0, 10};
Disk(3) = {0, 0, 0, 20};
Disk(4) = {0, 0, 0, 30};
Point(10) = {20, 0, 0};
Point(11) = {10, 0, 0};
Line(10) = {10, 11};
BooleanFragments{ Surface{:}; Curve{10}; Delete; }{}
Physical Surface("wire") = {1};
Physical Surface("ring") = {3};
Physical Surface("air") = {2, 4};
Physical Curve("section") = {10};
Field[1] = MathEval;
Field[1].F = "0.7 + 0.15 * Abs(Sqrt(x^2 + y^2) - 5)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
