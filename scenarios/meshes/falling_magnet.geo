// A cylindrical magnet in a long copper tube, in millimetres.
//   gmsh -3 falling_magnet.geo -setnumber h 1.4
SetFactory("OpenCASCADE");
DefineConstant[h = 1.4]; // the cell size round the magnet

Cylinder(1) = {0, 0, -5, 0, 0, 10, 5};        // the magnet
Cylinder(2) = {0, 0, -60, 0, 0, 120, 9.5};    // the tube, from end to end of the model
Cylinder(3) = {0, 0, -60, 0, 0, 120, 7.5};
BooleanDifference(4) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
Cylinder(5) = {0, 0, -60, 0, 0, 120, 60};
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("magnet") = {1};
Physical Volume("tube") = {4};
air() = Volume{:}; air() -= {1, 4};
Physical Volume("air") = air();

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.25 * Max(0, Sqrt(x^2 + y^2) - 9.5) + 0.1 * Min(20, Max(0, Abs(z) - 10)))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
