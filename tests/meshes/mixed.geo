// Three unit cubes in a row: hexahedra, then pyramids and tetrahedra, then prisms.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Box(2) = {1, 0, 0, 1, 1, 1};
BooleanFragments{ Volume{:}; Delete; }{}
MeshSize{:} = 0.7;
Transfinite Curve{:} = 3;
left() = Boundary{ Volume{1}; };
Transfinite Surface{left()};
Recombine Surface{left()};
Transfinite Volume{1};
end() = Surface In BoundingBox{1.9, -1, -1, 2.1, 2, 2};
Extrude{1, 0, 0}{ Surface{end()}; Layers{2}; Recombine; }
Physical Volume("all", 1) = Volume{:};
Physical Volume("bricks é", 7) = {1};
Physical Surface(3) = Surface In BoundingBox{-1, -1, -0.1, 4, 2, 0.1};
