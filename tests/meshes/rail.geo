// One 60 mm period of an iron rail, 10 mm thick, 3 mm under a magnet, in millimetres. The sides are
// three curves each, of which the last `pairs` are paired.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.5, pairs = 3];
Rectangle(1) = {-30, -10, 0, 60, 10};
Rectangle(2) = {-10, 3, 0, 20, 5};
Rectangle(3) = {-30, -30, 0, 60, 90};
BooleanFragments{ Surface{:}; Delete; }{}
air() = Surface{:}; air() -= {1, 2};
Physical Surface("rail") = {1};
Physical Surface("magnet") = {2};
Physical Surface("air") = air();
y() = {-30, -10, 0, 60};
For i In {3 - pairs : 2}
  left() = Curve In BoundingBox{-30.1, y(i) - 0.1, -1, -29.9, y(i + 1) + 0.1, 1};
  right() = Curve In BoundingBox{29.9, y(i) - 0.1, -1, 30.1, y(i + 1) + 0.1, 1};
  Periodic Curve{right(0)} = {left(0)} Translate{60, 0, 0};
EndFor
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.4 * Max(0, Abs(y - 2) - 5))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
