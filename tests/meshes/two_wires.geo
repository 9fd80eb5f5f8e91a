// Two equal wires, in metres. The Periodic statements only copy meshes: inside the model, and from
// one half of its rim to the other by a rotation.
SetFactory("OpenCASCADE");
Disk(1) = {-0.02, 0, 0, 0.005};
Disk(2) = {0.02, 0, 0, 0.005};
Circle(11) = {0, 0, 0, 0.2, 0, Pi};
Circle(12) = {0, 0, 0, 0.2, Pi, 2 * Pi};
Curve Loop(11) = {11, 12};
Plane Surface(3) = {11};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("go") = {1};
Physical Surface("back") = {2};
Physical Surface("air") = {3};
MeshSize{ PointsOf{ Surface{3}; } } = 0.04;
MeshSize{ PointsOf{ Surface{1, 2}; } } = 0.0015;
go() = Boundary{ Surface{1}; }; back() = Boundary{ Surface{2}; }; rim() = CombinedBoundary{ Surface{:}; };
Periodic Curve{Abs(back(0))} = {Abs(go(0))} Translate{0.04, 0, 0};
Periodic Curve{Abs(rim(1))} = {Abs(rim(0))} Rotate{{0, 0, 1}, {0, 0, 0}, Pi};
