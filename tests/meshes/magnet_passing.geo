// A magnet in a band of air that runs from wall to wall, above a plate of finite length. In millimetres.
SetFactory("OpenCASCADE");
DefineConstant[h = 1.5, x = -40];
Rectangle(1) = {x - 5, 3, 0, 10, 8};
Rectangle(2) = {-20, -4, 0, 40, 4};
Rectangle(3) = {-150, 1.5, 0, 300, 98.5};
Rectangle(4) = {-150, -100, 0, 300, 101.5};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("magnet") = {1};
Physical Surface("plate") = {2};
band() = Surface In BoundingBox{-151, 1, -1, 151, 101, 1};
air() = Surface{:};
air() -= {band(), 2};
band() -= {1};
Physical Surface("band") = band();
Physical Surface("air") = air();
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.15 * Sqrt(Max(0, Abs(x) - 50)^2 + Max(0, Abs(y - 3) - 6)^2))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
