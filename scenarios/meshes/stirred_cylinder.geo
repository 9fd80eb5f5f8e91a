// A long cylinder of liquid metal in air, in millimetres.
//   gmsh -2 stirred_cylinder.geo -setnumber h 0.8
SetFactory("OpenCASCADE");
DefineConstant[h = 0.8, radius = 10];

Disk(1) = {0, 0, 0, radius};
Disk(2) = {0, 0, 0, 1.5 * radius};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("metal") = {1};
Physical Surface("air") = {2};
MeshSize{ PointsOf{ Surface{2}; } } = 3 * h;
MeshSize{ PointsOf{ Surface{1}; } } = h;
