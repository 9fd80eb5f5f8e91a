// A square foil of 40 by 0.02 mm in air. Its two faces are meshed each by itself.
SetFactory("OpenCASCADE");
DefineConstant[h = 4];
Box(1) = {-20, -20, 0, 40, 40, 0.02};
Sphere(2) = {0, 0, 0, 80};
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("foil") = {1};
Physical Volume("air") = {2};
MeshSize{:} = 50;
MeshSize{ PointsOf{ Volume{1}; } } = h;
