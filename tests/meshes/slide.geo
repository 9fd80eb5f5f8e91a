// A unit box in two halves that meet in the plane z = 0.5. It is periodic along x.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.25];
Box(1) = {0, 0, 0, 1, 1, 0.5};
Box(2) = {0, 0, 0.5, 1, 1, 0.5};
BooleanFragments{ Volume{:}; Delete; }{}
For i In {0:1}
  left() = Surface In BoundingBox{-0.1, -0.1, 0.5 * i - 0.1, 0.1, 1.1, 0.5 * i + 0.6};
  right() = Surface In BoundingBox{0.9, -0.1, 0.5 * i - 0.1, 1.1, 1.1, 0.5 * i + 0.6};
  Periodic Surface{right(0)} = {left(0)} Translate{1, 0, 0};
EndFor
Physical Volume("below") = {1};
Physical Volume("above") = {2};
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
