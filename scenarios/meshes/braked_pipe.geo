// Half of a pipe that passes a magnet, in millimetres. The plane z = 0 is one of symmetry, and x runs along the pipe.
//   gmsh -3 braked_pipe.geo -setnumber h 2.5
DefineConstant[h = 2.5, radius = 10, layers = 4, gap = 3, size = 16, far = 50];

// The section: a core, a ring of thin layers at the wall, the magnet, and air.
r[] = {0.78 * radius, radius, far};
Point(1) = {-60, 0, 0, h};
For i In {0:2}
  Point(2 + 3 * i) = {-60, -r[i], 0, i < 2 ? h : 8 * h};
  Point(3 + 3 * i) = {-60, 0, r[i], i < 2 ? h : 8 * h};
  Point(4 + 3 * i) = {-60, r[i], 0, i < 2 ? h : 8 * h};
  Circle(1 + 2 * i) = {2 + 3 * i, 1, 3 + 3 * i};
  Circle(2 + 2 * i) = {3 + 3 * i, 1, 4 + 3 * i};
EndFor
low = radius + gap;
Point(11) = {-60, low, 0, 1.2 * h};
Point(12) = {-60, low + size, 0, 2 * h};
Point(13) = {-60, low + size, size / 2, 2 * h};
Point(14) = {-60, low, size / 2, 1.2 * h};
Line(7) = {4, 2}; Line(8) = {2, 5}; Line(9) = {3, 6}; Line(10) = {4, 7};
Line(11) = {11, 12}; Line(12) = {12, 13}; Line(13) = {13, 14}; Line(14) = {14, 11};
Line(15) = {8, 5}; Line(16) = {7, 11}; Line(17) = {12, 10};
Curve Loop(1) = {1, 2, 7};
Curve Loop(2) = {8, 3, -9, -1};
Curve Loop(3) = {9, 4, -10, -2};
Curve Loop(4) = {11:14};
Curve Loop(5) = {15, 3, 4, 16, -14, -13, -12, 17, -6, -5};
For i In {1:5}
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{1:4} = Ceil(1.6 * radius / h) + 1;
Transfinite Curve{8:10} = layers + 1 Using Progression 0.5;
Transfinite Surface{2, 3};

// Before the magnet, beside it, and after it.
lengths[] = {35, 25 - size / 2, size, 25 - size / 2, 55};
widths[] = {3.5, 1.4, 1.1, 1.4, 3.2};
corners[] = {3, 4, 4, 4, 10};
section[] = {1:5};
For k In {0:4}
  out[] = Extrude{lengths[k], 0, 0}{ Surface{section[]}; Layers{Ceil(lengths[k] / (widths[k] * h))}; };
  first = 0;
  For i In {0:4}
    section[i] = out[first];
    first += 2 + corners[i];
  EndFor
EndFor
Physical Volume("metal") = {1:3, 6:8, 11:13, 16:18, 21:23};
Physical Volume("magnet") = {14};
Physical Volume("air") = {4, 5, 9, 10, 15, 19, 20, 24, 25};
Physical Surface("inlet") = {1:3};
Physical Surface("outlet") = {section[{0:2}]};
Physical Surface("middle") = Surface In BoundingBox{-1e3, -1e3, -0.01, 1e3, 1e3, 0.01};
