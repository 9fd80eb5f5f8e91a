// A ring of wire inside a ring of air, with nothing in the hole.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, -0.4, 0, 0, 0.8, 1.5};
Cylinder(2) = {0, 0, -0.4, 0, 0, 0.8, 0.5};
Torus(3) = {0, 0, 0, 1, 0.2};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("wire") = {3};
Physical Volume("air") = {4};
Mesh.MeshSizeMin = 0.35;
Mesh.MeshSizeMax = 0.35;
