// A magnet on or just above a steel block, in millimetres.
SetFactory("OpenCASCADE");
DefineConstant[gap = 0, h = 1.2];
Rectangle(1) = {-10, gap, 0, 20, 10};
Rectangle(2) = {-20, -10, 0, 40, 10};
Disk(3) = {0, 0, 0, 150};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("magnet") = {1};
Physical Surface("steel") = {2};
Physical Surface("air") = {3};
MeshSize{ PointsOf{ Surface{3}; } } = 40;
MeshSize{ PointsOf{ Surface{1, 2}; } } = h;
