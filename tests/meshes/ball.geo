// A ball of radius 1 in air, which ends at radius 8.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.3];
Sphere(1) = {0, 0, 0, 1};
Sphere(2) = {0, 0, 0, 8};
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("ball") = {1};
Physical Volume("air") = {2};
Field[1] = MathEval;
Field[1].F = Sprintf("%g * Max(1, (x^2 + y^2 + z^2)^0.6)", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
