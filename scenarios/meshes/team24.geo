// TEAM problem 24: a locked rotor of solid steel between two poles with coils. The half z > 0, in millimetres.
//   gmsh -3 -order 2 team24.geo -setnumber h 3.5
SetFactory("OpenCASCADE");
DefineConstant[h = 3.5, angle = 22]; // h is the cell size in the gaps

half = 12.7;
Cylinder(11) = {0, 0, 0, 0, 0, half, 104.5};
Cylinder(12) = {0, 0, 0, 0, 0, half, 83.1};
BooleanDifference(13) = { Volume{11}; Delete; }{ Volume{12}; Delete; };
Box(14) = {-13.9, -90, 0, 27.8, 180, half};
BooleanUnion(15) = { Volume{13}; Delete; }{ Volume{14}; Delete; };
Cylinder(16) = {0, 0, 0, 0, 0, half, 53.75};
BooleanDifference(1) = { Volume{15}; Delete; }{ Volume{16}; Delete; };

Cylinder(21) = {0, 0, 0, 0, 0, half, 51.05};
Box(22) = {-12.7, -60, 0, 25.4, 120, half};
BooleanIntersection(23) = { Volume{21}; Delete; }{ Volume{22}; Delete; };
Cylinder(24) = {0, 0, 0, 0, 0, half, 38.1};
BooleanUnion(25) = { Volume{23}; Delete; }{ Volume{24}; Delete; };
Cylinder(26) = {0, 0, 0, 0, 0, half, 25.4};
BooleanDifference(2) = { Volume{25}; Delete; }{ Volume{26}; Delete; };
Rotate{{0, 0, 1}, {0, 0, 0}, angle * Pi / 180}{ Volume{2}; }

Box(100) = {-250, -250, 0, 500, 500, 200};
For i In {0:1}
  Rectangle(1001) = {-41, -39.5, 54.5, 82, 79, 24};
  Rectangle(1002) = {-17, -15.5, 54.5, 34, 31};
  BooleanDifference(1003 + 1000 * (i + 1)) = { Surface{1001}; Delete; }{ Surface{1002}; Delete; };
  ring() = Extrude{0, 0, 17}{ Surface{1003 + 1000 * (i + 1)}; };
  Rotate{{1, 0, 0}, {0, 0, 0}, (i - 0.5) * Pi}{ Volume{ring(1)}; }
  BooleanIntersection(200 + 100 * i) = { Volume{ring(1)}; Delete; }{ Volume{100}; };
EndFor
BooleanFragments{ Volume{:}; Delete; }{}
air() = Volume{:}; air() -= {1, 2, 200, 300};
Physical Volume("stator") = {1};
Physical Volume("rotor") = {2};
Physical Volume("upper") = {200};
Physical Volume("lower") = {300};
Physical Volume("air") = air();

// Cells grow with the distance from where the poles overlap, and from the steel.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.12 * Sqrt((Sqrt(x^2 + y^2) - 52.4)^2 + Max(0, Abs(x + 0.19 * y) - 8)^2 + Max(0, z - 12.7)^2))", h);
Field[2] = MathEval;
Field[2].F = Sprintf("%g * (3.5 + 0.2 * Sqrt(Max(0, Sqrt(x^2 + y^2) - 104.5)^2 + Max(0, z - 12.7)^2))", h);
Field[3] = Min;
Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
