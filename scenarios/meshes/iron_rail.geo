// One period of a row of magnets over an iron rail, in millimetres.
//   gmsh -2 iron_rail.geo -setnumber first 0.02
DefineConstant[h = 0.6, first = 0.02, layers = 24, growth = 1.2];
period = 60; thickness = 10; gap = 3; width = 20; height = 5;

// The rail's face, extruded downwards in layers that grow from the depth `first`. The last layer
// takes what is left of the thickness.
Point(1) = {-period / 2, 0, 0, h};
Point(2) = {period / 2, 0, 0, h};
Line(1) = {1, 2};
For i In {0:layers - 1}
  cells[i] = 1;
  shares[i] = first * (growth^(i + 1) - 1) / (growth - 1) / thickness;
EndFor
cells[layers] = 1;
shares[layers] = 1;
rail[] = Extrude{0, -thickness, 0}{ Curve{1}; Layers{cells[], shares[]}; };

// The air is meshed freely.
below[] = Extrude{0, -20, 0}{ Curve{rail[0]}; };
above[] = Extrude{0, 60, 0}{ Curve{1}; };
Delete{ Surface{above[1]}; }
MeshSize{ PointsOf{ Curve{below[0], above[0]}; } } = 10 * h;

For i In {0:3}
  Point(101 + i) = {width * ((i == 1 || i == 2) - 0.5), gap + height * (i > 1), 0, 0.7 * h};
EndFor
For i In {0:3}
  Line(101 + i) = {101 + i, 101 + (i + 1) % 4};
EndFor
Curve Loop(101) = {101:104};
Plane Surface(101) = {101};
Curve Loop(102) = {1, above[2], -above[0], above[3]};
Plane Surface(102) = {102, 101};

Periodic Curve{rail[2], below[2], above[2]} = {-rail[3], -below[3], -above[3]} Translate{period, 0, 0};
Physical Surface("rail") = {rail[1]};
Physical Surface("magnet") = {101};
Physical Surface("air") = {below[1], 102};
