// A rod of radius 5 in a tube from 15 to 18, joined by an armature, in millimetres. The rod's first
// 5 mm are the feed, and the wall at z = 0 closes the circuit.
SetFactory("OpenCASCADE");
DefineConstant[h = 2.4];
Cylinder(1) = {0, 0, 0, 0, 0, 5, 5};
Cylinder(2) = {0, 0, 5, 0, 0, 25, 5};
Cylinder(10) = {0, 0, 0, 0, 0, 30, 18};
Cylinder(11) = {0, 0, 0, 0, 0, 30, 15};
BooleanDifference(3) = { Volume{10}; Delete; }{ Volume{11}; Delete; };
Cylinder(12) = {0, 0, 20, 0, 0, 5, 15};
Cylinder(13) = {0, 0, 20, 0, 0, 5, 5};
BooleanDifference(4) = { Volume{12}; Delete; }{ Volume{13}; Delete; };
Cylinder(5) = {0, 0, 0, 0, 0, 45, 30};
BooleanFragments{ Volume{:}; Delete; }{}
air() = Volume{:}; air() -= {1 : 4};
Physical Volume("feed") = {1};
Physical Volume("rails") = {2, 3};
Physical Volume("armature") = {4};
Physical Volume("air") = air();
Physical Surface("cut") = Surface In BoundingBox{-6, -6, 4.9, 6, 6, 5.1};
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (0.4 + 0.06 * Sqrt(x^2 + y^2)) + Max(0, Sqrt(x^2 + y^2) - 18) + Max(0, z - 27)", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
