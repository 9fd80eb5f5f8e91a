// A winding 2 thick round a ring of radii 20 and 30 and height 10, in millimetres.
SetFactory("OpenCASCADE");
Cylinder(11) = {0, 0, -5, 0, 0, 10, 30};
Cylinder(12) = {0, 0, -5, 0, 0, 10, 20};
BooleanDifference(1) = { Volume{11}; Delete; }{ Volume{12}; Delete; };
Cylinder(13) = {0, 0, -7, 0, 0, 14, 32};
Cylinder(14) = {0, 0, -7, 0, 0, 14, 18};
BooleanDifference(2) = { Volume{13}; Delete; }{ Volume{14}; Delete; };
Box(3) = {-150, -150, -150, 300, 300, 300};
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("core") = {1};
Physical Volume("winding") = {2};
Physical Volume("air") = {3};
Field[1] = MathEval;
Field[1].F = "11 + 1.2 * Max(0, Sqrt(x^2 + y^2 + z^2) - 33)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
