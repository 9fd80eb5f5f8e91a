// A motor with eight surface magnets and twelve open slots, in millimetres: machine SPMSM_001 of pyleecan.
//   gmsh -2 -order 2 magnet_motor.geo -setnumber h 0.6 -setnumber poles 8
// With 2 poles it is a periodic sector. Without slots it may also be one pole, which is antiperiodic.
DefineConstant[h = 0.6, poles = 8, slots = 1];

// The rotor's iron, its magnets, the sliding circle, the bore, the slots' bottom and the outside.
radii() = {23.85, 26.85, 27.35, 27.85, 46.8, 50};
span = 45 * poles;
Point(1) = {0, 0, 0};
// Point 1000 (i + 1) + j lies on circle i, at j times 1.5 degrees. An arc has the number of its first point.
count = span / 1.5;
north() = {}; south() = {}; stator() = {};
For k In {0:11}
  slot~{k}() = {};
EndFor
For i In {0:5}
  stops~{i}() = {}; arcs~{i}() = {};
  For j In {0:count}
    isPoleEdge = j % 30 == 15;
    isSlotEdge = j % 20 == 6 || j % 20 == 14;
    If ((i < 3 && isPoleEdge) || (i > 2 && isSlotEdge) || (poles < 8 && j % count == 0))
      Point(1000 * (i + 1) + j) = {radii(i) * Cos(j * Pi / 120), radii(i) * Sin(j * Pi / 120), 0};
      stops~{i}() += j;
    EndIf
  EndFor
  pieces~{i} = #stops~{i}() - (poles < 8);
  For k In {0:pieces~{i} - 1}
    from = 1000 * (i + 1) + stops~{i}(k);
    Circle(from) = {from, 1, 1000 * (i + 1) + stops~{i}((k + 1) % #stops~{i}())};
    arcs~{i}() += from;
  EndFor
EndFor

// The magnets lie between circles 0 and 1, and the slots and teeth between 3 and 4.
For i In {0:3:3}
  For k In {0:#stops~{i}() - 1}
    from = 1000 * (i + 1) + stops~{i}(k);
    Line(10000 + from) = {from, from + 1000};
  EndFor
  For k In {0:pieces~{i} - 1}
    from = arcs~{i}(k);
    to = 1000 * (i + 1) + stops~{i}((k + 1) % #stops~{i}());
    Curve Loop(from) = {10000 + from, from + 1000, -(10000 + to), -from};
    Plane Surface(from) = {from};
    j = stops~{i}(k);
    If (i == 0 && Floor((j + 15) / 30) % 2 == 0)
      north() += from;
    ElseIf (i == 0)
      south() += from;
    ElseIf (j % 20 == 6 || !slots)
      stator() += from;
    Else
      slot~{Floor((j + 6) / 20) % 12}() += from;
    EndIf
  EndFor
EndFor

// The core, the two halves of the gap and the yoke.
rings() = {1, 2, 4};
If (poles == 8)
  For i In {0:5}
    Curve Loop(10 + i) = {arcs~{i}()};
  EndFor
  Plane Surface(10) = {10};
  For k In {0:2}
    Plane Surface(11 + k) = {11 + rings(k), 10 + rings(k)};
  EndFor
Else
  Line(10000) = {1, 1000};
  Line(10000 + count) = {1, 1000 + count};
  Curve Loop(10) = {10000, arcs~{0}(), -(10000 + count)};
  Plane Surface(10) = {10};
  For k In {0:2}
    i = rings(k);
    from = 1000 * (i + 1);
    Line(10000 + from) = {from, from + 1000};
    Line(10000 + from + count) = {from + count, from + count + 1000};
    Curve Loop(11 + k) = {10000 + from, arcs~{i + 1}(), -(10000 + from + count), -arcs~{i}()};
    Plane Surface(11 + k) = {11 + k};
  EndFor
  For side In {10000:15000:1000}
    Periodic Curve{side + count} = {side} Rotate{{0, 0, 1}, {0, 0, 0}, span * Pi / 180};
  EndFor
EndIf

Physical Surface("core") = {10};
Physical Surface("north") = north();
Physical Surface("south") = south();
Physical Surface("rotor_air") = {11};
Physical Surface("stator_air") = {12};
Physical Surface("stator") = {13, stator()};
If (slots)
  For k In {0:(poles == 8) ? 11 : 1.5 * poles}
    Physical Surface(Sprintf("slot%g", k)) = slot~{k}();
  EndFor
EndIf

// Cells grow with the distance from the gap, and are smallest at the corners of the teeth.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.6 * Abs(Sqrt(x^2 + y^2) - 27.35))", h);
Field[2] = Distance;
Field[2].PointsList = {Point In BoundingBox{-28, -28, -1, 28, 28, 1}};
Field[3] = MathEval;
Field[3].F = Sprintf("%g * (0.25 + 1.0 * F2 + 10 * Abs(Sqrt(x^2 + y^2) - 27.85)^2)", h);
Field[4] = Min;
Field[4].FieldsList = {1, 3};
Background Field = 4;
Mesh.MeshSizeMax = 8 * h;
Mesh.MeshSizeExtendFromBoundary = 0;
