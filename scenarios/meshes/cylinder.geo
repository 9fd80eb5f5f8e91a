// A cylinder of radius 1 in air, which ends at radius 30.
//   gmsh -2 -order 2 -optimize_ho cylinder.geo -setnumber h 0.05
SetFactory("OpenCASCADE");
DefineConstant[h = 0.05]; // the cell size at the cylinder's surface
Disk(1) = {0, 0, 0, 1};
Disk(2) = {0, 0, 0, 30};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("cylinder") = {1};
Physical Surface("air") = {2};
Physical Curve("outer") = CombinedBoundary{ Surface{:}; };

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 6 * Abs(Sqrt(x^2 + y^2) - 1))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
