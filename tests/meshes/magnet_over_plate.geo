// A cylindrical magnet 10 mm over a 2 mm plate, in millimetres.
SetFactory("OpenCASCADE");
DefineConstant[h = 5];
Box(1) = {-150, -150, -2, 300, 300, 2};
Cylinder(2) = {0, 0, 10, 0, 0, 10, 10};
Box(3) = {-150, -150, -150, 300, 300, 300};
BooleanFragments{ Volume{:}; Delete; }{}
air() = Volume{:}; air() -= {1, 2};
Physical Volume("plate") = {1};
Physical Volume("magnet") = {2};
Physical Volume("air") = air();
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.11 * Max(0, Sqrt(x^2 + y^2 + 2 * (z - 7)^2) - 22))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
