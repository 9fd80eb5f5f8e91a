// A cylinder of radius 1 and height 1, or with flat = 1 a disc, for rigid rotation.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.4, flat = 0, even = 0];
If (!flat)
  Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};
  Physical Volume("body") = {1};
Else
  Disk(1) = {0, 0, 0, 1};
  Physical Surface("body") = {1};
  Mesh.Algorithm = 5;
EndIf
Mesh.MeshSizeMax = h;
If (even) // no finer at the rims
  Mesh.MeshSizeFromPoints = 0;
  Mesh.MeshSizeExtendFromBoundary = 0;
EndIf
