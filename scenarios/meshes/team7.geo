// TEAM problem 7: an aluminium plate with a hole under a coil, in millimetres.
//   gmsh -3 -order 2 -optimize_ho team7.geo -setnumber h 30
SetFactory("OpenCASCADE");
DefineConstant[h = 30]; // the cell size in the plate
DefineConstant[rim = 11.5]; // that at its upper edges, which decides the error of the loss
DefineConstant[coarser = 1.4]; // that in the coil, over h
DefineConstant[layers = 2]; // in the plate, whose skin depth is 12 mm. At order 1 the forces need three

For i In {1:layers}
  Box(i) = {0, 0, 19 * (i - 1) / layers, 294, 294, 19 / layers};
EndFor
Box(layers + 1) = {18, 18, 0, 108, 108, 19};
BooleanDifference{ Volume{1:layers}; Delete; }{ Volume{layers + 1}; Delete; }
Rectangle(101) = {94, 0, 49, 200, 200, 50};
Rectangle(102) = {119, 25, 49, 150, 150, 25};
BooleanDifference(103) = { Surface{101}; Delete; }{ Surface{102}; Delete; };
coil() = Extrude{0, 0, 100}{ Surface{103}; };
Box(10) = {-600, -600, -600, 1494, 1494, 1349};
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("plate") = {1:layers};
Physical Volume("coil") = {coil(1)};
air() = Volume{:}; air() -= {1:layers, coil(1)};
Physical Volume("air") = air();
Physical Surface("outer") = CombinedBoundary{ Volume{:}; };

// Fine in the plate, finer round the measured line, and growing with distance.
Field[1] = Box;
Field[1].XMin = 0; Field[1].XMax = 294; Field[1].YMin = 0; Field[1].YMax = 294;
Field[1].ZMin = 0; Field[1].ZMax = 34;
Field[1].VIn = h; Field[1].VOut = 20 * h; Field[1].Thickness = 700;
Field[2] = Box;
Field[2].XMin = 94; Field[2].XMax = 294; Field[2].YMin = 0; Field[2].YMax = 200;
Field[2].ZMin = 49; Field[2].ZMax = 149;
Field[2].VIn = coarser * h; Field[2].VOut = 20 * h; Field[2].Thickness = 700;
Field[3] = Box;
Field[3].XMin = 0; Field[3].XMax = 294; Field[3].YMin = 67; Field[3].YMax = 77;
Field[3].ZMin = 19; Field[3].ZMax = 44;
Field[3].VIn = 0.5 * h; Field[3].VOut = 20 * h; Field[3].Thickness = 700;
Field[4] = Distance;
Field[4].CurvesList = {Curve In BoundingBox{-1, -1, 18, 295, 295, 20}};
Field[4].Sampling = 100;
Field[5] = MathEval;
Field[5].F = Sprintf("%g + 6 / 7 * F4", rim);
Field[6] = Min;
Field[6].FieldsList = {1, 2, 3, 5};
Background Field = 6;
Mesh.MeshSizeExtendFromBoundary = 0;
