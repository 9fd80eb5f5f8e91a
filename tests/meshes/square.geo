// The unit square, unstructured. With periodic = 1, opposite sides are joined.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.1, periodic = 0, grading = 1];
Rectangle(1) = {0, 0, 0, 1, 1};
MeshSize{:} = h;
MeshSize{1} = h / grading;
// Delaunay, which is less regular than the default; smoothing would spoil that property.
Mesh.Algorithm = 5;
Mesh.Smoothing = 0;
If (periodic)
  Periodic Curve{2} = {4} Translate{1, 0, 0};
  Periodic Curve{3} = {1} Translate{0, 1, 0};
EndIf
Physical Surface("square") = {1};
Physical Curve("ymin") = {1}; Physical Curve("xmax") = {2};
Physical Curve("ymax") = {3}; Physical Curve("xmin") = {4};
