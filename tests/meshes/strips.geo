// Two unit squares, one above the other and periodic in x, with a cut of length 0.6 in the lower.
// It is saved in many ways, to test the reader.
DefineConstant[groups = 2];
h = 0.4;
For j In {0:2}
  Point(2 * j + 1) = {0, j, 0, h}; Point(2 * j + 2) = {1, j, 0, h};
  Line(j + 1) = {2 * j + 1, 2 * j + 2};
EndFor
Line(4) = {1, 3}; Line(5) = {2, 4}; Line(6) = {3, 5}; Line(7) = {4, 6};
Curve Loop(1) = {1, 5, -2, -4}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 7, -3, -6}; Plane Surface(2) = {2};
Periodic Curve{5, 7} = {4, 6} Translate{1, 0, 0};
Point(7) = {0.5, 0.2, 0, h}; Point(8) = {0.5, 0.5, 0, h}; Point(9) = {0.5, 0.8, 0, h};
Line(8) = {7, 8}; Line(9) = {9, 8};
Curve{8, 9} In Surface{1};
If (groups > 0)
  Physical Surface("lower", 11) = {1};
  // The minus turns line 9, so that both point along +y.
  Physical Curve("cut", 11) = {8, -9};
  Physical Curve("sides", 12) = {4, 5};
EndIf
If (groups > 1)
  Physical Surface("upper", 12) = {2};
  Physical Curve(12) += {6, 7};
EndIf
