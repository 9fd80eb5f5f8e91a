// A cube magnet 10 mm over a 2 mm plate that runs through the model, on a coarse mesh.
SetFactory("OpenCASCADE");
Box(1) = {-100, -100, -2, 200, 200, 2};
Box(2) = {-8, -8, 10, 16, 16, 16};
Box(3) = {-100, -100, -100, 200, 200, 200};
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("plate") = {1};
Physical Volume("magnet") = {2};
Physical Volume("air") = {3, 4};
Field[1] = MathEval;
Field[1].F = "6 + 0.5 * Max(0, Sqrt(x^2 + y^2 + (z - 8)^2) - 20)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
