// TEAM problem 30a: a three-phase induction motor, in millimetres.
//   gmsh -2 -order 2 -optimize_ho team30.geo -setnumber h 3
SetFactory("OpenCASCADE");
DefineConstant[h = 3]; // the cell size in the aluminium and the gap

radii() = {20, 30, 32, 52, 57, 1000};
For i In {0:5}
  Disk(1 + i) = {0, 0, 0, radii(i)};
EndFor
// Six windings of 45 degrees, each swept from a radial line.
For i In {0:5}
  start = (60 * i - 22.5) * Pi / 180;
  p = newp;
  Point(p) = {32 * Cos(start), 32 * Sin(start), 0};
  Point(p + 1) = {52 * Cos(start), 52 * Sin(start), 0};
  l = newl;
  Line(l) = {p, p + 1};
  Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 4}{ Curve{l}; }
EndFor
BooleanFragments{ Surface{:}; Delete; }{}

For i In {0:5}
  r = radii(i) + 0.5;
  within~{i}() = Surface In BoundingBox{-r, -r, -1, r, r, 1};
EndFor
Physical Surface("steel") = within~{0}();
ring() = within~{1}(); ring() -= within~{0}();
Physical Surface("aluminium") = ring();
ring() = within~{4}(); ring() -= within~{3}();
Physical Surface("stator") = ring();
air() = Surface{:}; air() -= ring(); air() -= within~{1}();
slots() = within~{3}(); slots() -= within~{2}();
For i In {0:5}
  For j In {0:#slots() - 1}
    centre() = CenterOfMass Surface{slots(j)};
    If (Hypot(centre(0) - 42 * Cos(i * Pi / 3), centre(1) - 42 * Sin(i * Pi / 3)) < 5)
      Physical Surface(Sprintf("winding%g", i)) = {slots(j)};
      air() -= {slots(j)};
    EndIf
  EndFor
EndFor
Physical Surface("air") = air();

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.06 * Max(0, Abs(Sqrt(x^2 + y^2) - 25) - 7) + 0.12 * Max(0, Sqrt(x^2 + y^2) - 57))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
