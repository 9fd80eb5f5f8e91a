// A slice of a square duct of half-width 1, with walls across the field, and thin layers of cells at all four sides.
//   gmsh -3 hunt_duct.geo -setnumber Ha 500
DefineConstant[Ha = 500, wall = 0.01, length = 0.4, slices = 1, growth = 1.3];

// The Hartmann layers are 1 / Ha thick, and those along the field the root of that.
across = Ceil(Log(1 + (growth - 1) * Ha / 0.3) / Log(growth));
along = Ceil(Log(1 + (growth - 1) * Sqrt(Ha) / 0.08) / Log(growth));
y[] = {-1 - wall, -1, 0, 1, 1 + wall};
For j In {0:4}
  For i In {0:2}
    Point(1 + i + 3 * j) = {i - 1, y[j], 0};
  EndFor
  Line(1 + 2 * j) = {1 + 3 * j, 2 + 3 * j};
  Line(2 + 2 * j) = {2 + 3 * j, 3 + 3 * j};
  Transfinite Curve{1 + 2 * j, -(2 + 2 * j)} = along + 1 Using Progression growth;
EndFor
For j In {0:3}
  For i In {0:2}
    Line(21 + i + 3 * j) = {1 + i + 3 * j, 4 + i + 3 * j};
  EndFor
  For i In {0:1}
    Curve Loop(1 + i + 2 * j) = {1 + i + 2 * j, 22 + i + 3 * j, -(3 + i + 2 * j), -(21 + i + 3 * j)};
    Plane Surface(1 + i + 2 * j) = {1 + i + 2 * j};
  EndFor
EndFor
Transfinite Curve{21:23, 30:32} = 3;
Transfinite Curve{24:26, -27, -28, -29} = across + 1 Using Progression growth;
Transfinite Surface{1:8};

out[] = Extrude{0, 0, length}{ Surface{1:8}; Layers{slices}; };
For i In {0:7}
  Periodic Surface{out[6 * i]} = {1 + i} Translate{0, 0, length};
EndFor
Physical Volume("metal") = {3:6};
Physical Volume("wall") = {1, 2, 7, 8};
Physical Surface("section") = {3:6};
