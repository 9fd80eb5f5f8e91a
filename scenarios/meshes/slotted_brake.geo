// The disc of eddy_brake.geo with radial slots, in a can of air that turns with it. In millimetres.
//   gmsh -3 -order 2 -optimize_ho slotted_brake.geo -setnumber h 8 -setnumber slots 6
SetFactory("OpenCASCADE");
DefineConstant[h = 8, slots = 6]; // h is the cell size between the magnets

Cylinder(1) = {0, 0, -2.5, 0, 0, 5, 50};     // the disc
For i In {0:slots - 1}
  Box(20) = {18, -2, -3, 40, 4, 6};
  Rotate{{0, 0, 1}, {0, 0, 0}, 2 * Pi * (i + 0.5) / slots}{ Volume{20}; }
  BooleanDifference{ Volume{1}; Delete; }{ Volume{20}; Delete; }
EndFor
Cylinder(2) = {32, 0, 6.5, 0, 0, 8, 12};     // the magnets
Cylinder(3) = {32, 0, -14.5, 0, 0, 8, 12};
Box(4) = {18, -14, 14.5, 52, 28, 8};         // a C-shaped yoke round the rim
Box(5) = {18, -14, -22.5, 52, 28, 8};
Box(6) = {62, -14, -14.5, 8, 28, 29};
BooleanUnion(7) = { Volume{4}; Delete; }{ Volume{5, 6}; Delete; };
Cylinder(8) = {0, 0, -4.5, 0, 0, 9, 55};     // the can
Sphere(9) = {10, 0, 0, 200};                 // the air
BooleanFragments{ Volume{:}; Delete; }{}

Physical Volume("disc") = {1};
Physical Volume("magnets") = {2, 3};
Physical Volume("yoke") = {7};
can() = Volume In BoundingBox{-56, -56, -5, 56, 56, 5};
air() = Volume{:};
air() -= {can(), 2, 3, 7};
can() -= {1};
Physical Volume("can") = can();
Physical Volume("air") = air();

// Every part of the disc passes the magnets in turn, so the whole track is fine.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.1 * Max(0, Sqrt((Sqrt(x^2 + y^2) - 32)^2 + 2 * z^2) - 15))", h);
Background Field = 1;
Mesh.MeshSizeMax = 70;
Mesh.MeshSizeExtendFromBoundary = 0;
