// A round magnet in a can of air, inside a tube, in millimetres. With flat = 1 it is the section, and with an
// angle below 360 a sector.
SetFactory("OpenCASCADE");
DefineConstant[h = 4, flat = 0, angle = 360];
radii() = {10, 12, 14, 17, 50};
halves() = {6, 8, 10, 10, 40};
turn = angle * Pi / 180;
For i In {0:4}
  Cylinder(1 + i) = {0, 0, flat ? 0 : -halves(i), 0, 0, flat ? 1 : 2 * halves(i), radii(i), turn};
EndFor
BooleanFragments{ Volume{:}; Delete; }{}
If (flat)
  Delete{ Volume{:}; }
  others() = Surface{:};
  others() -= Surface In BoundingBox{-60, -60, -0.1, 60, 60, 0.1};
  Recursive Delete{ Surface{others()}; }
EndIf
For i In {0:4}
  r = radii(i) + 0.5;
  If (flat)
    within~{i}() = Surface In BoundingBox{-r, -r, -1, r, r, 1};
  Else
    within~{i}() = Volume In BoundingBox{-r, -r, -halves(i) - 0.5, r, r, halves(i) + 0.5};
  EndIf
EndFor
can() = within~{1}(); can() -= within~{0}();
tube() = within~{3}(); tube() -= within~{2}();
air() = within~{4}(); air() -= {within~{1}(), tube()};
If (flat)
  Physical Surface("magnet") = within~{0}(); Physical Surface("can") = can();
  Physical Surface("tube") = tube(); Physical Surface("air") = air();
Else
  Physical Volume("magnet") = within~{0}(); Physical Volume("can") = can();
  Physical Volume("tube") = tube(); Physical Volume("air") = air();
EndIf

// Each side on the positive x axis is paired with the one whose centre is its own, turned.
If (angle < 360 && flat)
  first() = Curve In BoundingBox{-0.1, -0.1, -1, 60, 0.1, 1};
  all() = Curve{:};
ElseIf (angle < 360)
  first() = Surface In BoundingBox{-0.1, -0.1, -60, 60, 0.1, 60};
  all() = Surface{:};
EndIf
If (angle < 360)
  For i In {0:#first() - 1}
    For j In {0:#all() - 1}
      If (flat)
        own() = CenterOfMass Curve{first(i)}; other() = CenterOfMass Curve{all(j)};
      Else
        own() = CenterOfMass Surface{first(i)}; other() = CenterOfMass Surface{all(j)};
      EndIf
      miss = Hypot(other(0) - own(0) * Cos(turn), other(1) - own(0) * Sin(turn)) + Abs(other(2) - own(2));
      If (miss < 1e-3 && flat)
        Periodic Curve{all(j)} = {first(i)} Rotate{{0, 0, 1}, {0, 0, 0}, turn};
      ElseIf (miss < 1e-3)
        Periodic Surface{all(j)} = {first(i)} Rotate{{0, 0, 1}, {0, 0, 0}, turn};
      EndIf
    EndFor
  EndFor
EndIf

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.2 * Max(0, Sqrt(x^2 + y^2 + z^2) - 18))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
