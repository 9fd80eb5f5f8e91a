// TEAM problem 20: a steel pole in a yoke, and the coil round it. One quarter, in millimetres.
//   gmsh -3 -order 2 team20.geo -setnumber h 1.5
SetFactory("OpenCASCADE");
DefineConstant[h = 1.5]; // the cell size at the pole's lower end

Box(11) = {0, 0, 0, 63.5, 12.5, 150};
Box(12) = {0, 0, 25, 38.5, 12.5, 100};
Box(13) = {0, 0, 125, 13.5, 12.5, 25};
BooleanDifference(1) = { Volume{11}; Delete; }{ Volume{12, 13}; Delete; };
Box(2) = {0, 0, 26.5, 12.5, 5, 98.5};
Rectangle(101) = {-37.5, -37.5, 26.7, 75, 75, 23};
Rectangle(102) = {-19.5, -19.5, 26.7, 39, 39, 5};
BooleanDifference(103) = { Surface{101}; Delete; }{ Surface{102}; Delete; };
ring() = Extrude{0, 0, 96.6}{ Surface{103}; };
Box(100) = {0, 0, -125, 200, 200, 400};
BooleanIntersection(50) = { Volume{ring(1)}; Delete; }{ Volume{100}; };
BooleanFragments{ Volume{:}; Delete; }{}
air() = Volume{:}; air() -= {1, 2, 50};
Physical Volume("yoke") = {1};
Physical Volume("pole") = {2};
Physical Volume("coil") = {50};
Physical Volume("air") = air();

// Cells grow with the distance from the two gaps, and from the steel.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.35 * Sqrt(Max(0, x - 12.5)^2 + Max(0, y - 5)^2 + (z - 26)^2))", h);
Field[2] = MathEval;
Field[2].F = Sprintf("%g * (1 + 0.35 * Sqrt((x - 13)^2 + Max(0, y - 5)^2 + (z - 125)^2))", h);
Field[3] = MathEval;
Field[3].F = Sprintf("%g * (7 + 0.35 * Sqrt(Max(0, x - 63.5)^2 + Max(0, y - 20)^2 + Max(0, Abs(z - 75) - 75)^2))", h);
Field[4] = Min;
Field[4].FieldsList = {1, 2, 3};
Background Field = 4;
Mesh.MeshSizeExtendFromBoundary = 0;
