// A round wire of radius 5 mm in air, in metres.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 0.005};
Disk(2) = {0, 0, 0, 0.05};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("wire") = {1};
Physical Surface("air") = {2};
MeshSize{ PointsOf{ Surface{2}; } } = 0.01;
MeshSize{ PointsOf{ Surface{1}; } } = 0.0006;
