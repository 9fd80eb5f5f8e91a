// TEAM problem 28: an aluminium plate above two coils, in millimetres. x is the radius.
//   gmsh -2 team28.geo -setnumber h 3
// With -3 -setnumber angle 360 it is the whole in 3D, about the z axis; with less, a periodic sector.
SetFactory("OpenCASCADE");
DefineConstant[h = 3, angle = 0, lift = 3.8]; // h is the cell size at the plate

far = 2000; // a wall at 600 would add half a percent to the force
Rectangle(1) = {0, lift, 0, 65, 3};     // the plate
Rectangle(2) = {27, -52, 0, 28, 52};    // the coils
Rectangle(3) = {80, -52, 0, 15, 52};
Rectangle(4) = {0, -far, 0, far, 2 * far};
If (angle == 0)
  BooleanFragments{ Surface{:}; Delete; }{}
  Physical Surface("plate") = {1};
  Physical Surface("inner") = {2};
  Physical Surface("outer") = {3};
  Physical Surface("air") = {4};
  place = "x"; height = "y";
Else
  Cylinder(11) = {0, 0, lift, 0, 0, 3, 65, angle * Pi / 180};
  For i In {0:1}
    Cylinder(20) = {0, 0, -52, 0, 0, 52, i ? 95 : 55, angle * Pi / 180};
    Cylinder(21) = {0, 0, -52, 0, 0, 52, i ? 80 : 27};
    BooleanDifference(12 + i) = { Volume{20}; Delete; }{ Volume{21}; Delete; };
  EndFor
  Cylinder(14) = {0, 0, -far, 0, 0, 2 * far, far, angle * Pi / 180};
  Recursive Delete { Surface{1:4}; }
  BooleanFragments{ Volume{:}; Delete; }{}
  Physical Volume("plate") = {11};
  Physical Volume("inner") = {12};
  Physical Volume("outer") = {13};
  Physical Volume("air") = {14};
  place = "Sqrt(x^2 + y^2)"; height = "z";
  If (angle < 360)
    // Each surface in y = 0 is paired with the one whose centre is its own, turned.
    first() = Surface In BoundingBox{-1, -1, -2 * far, 2 * far, 1, 2 * far};
    all() = Surface{:};
    For i In {0:#first() - 1}
      own() = CenterOfMass Surface{first(i)};
      For j In {0:#all() - 1}
        other() = CenterOfMass Surface{all(j)};
        miss = Hypot(other(0) - own(0) * Cos(angle * Pi / 180), other(1) - own(0) * Sin(angle * Pi / 180));
        If (miss + Abs(other(2) - own(2)) < 1e-3)
          Periodic Surface{all(j)} = {first(i)} Rotate{{0, 0, 1}, {0, 0, 0}, angle * Pi / 180};
        EndIf
      EndFor
    EndFor
  EndIf
EndIf

// Cells grow with the distance from the plate, and more slowly round the coils.
Field[1] = MathEval;
Field[1].F = StrCat(Sprintf("%g", h), " * (1 + 0.1 * Sqrt(Max(0, ", place, " - 65)^2 + (", height, Sprintf(" - %g)^2))", lift));
Field[2] = MathEval;
Field[2].F = StrCat(Sprintf("%g", h), " * (2.5 + 0.07 * Sqrt(Max(0, ", place, " - 95)^2 + Max(0, Abs(", height, " + 20) - 35)^2))");
Field[3] = Min;
Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromCurvature = 12;
