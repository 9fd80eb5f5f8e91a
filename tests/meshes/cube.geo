// The unit cube, unstructured. With periodic = 1, opposite sides are joined.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.2, periodic = 0, grading = 1];
Box(1) = {0, 0, 0, 1, 1, 1};
MeshSize{:} = h;
MeshSize{1} = h / grading;
If (periodic)
  Periodic Surface{2} = {1} Translate{1, 0, 0};
  Periodic Surface{4} = {3} Translate{0, 1, 0};
  Periodic Surface{6} = {5} Translate{0, 0, 1};
EndIf
Physical Volume("cube") = {1};
Physical Surface("xmin") = {1}; Physical Surface("xmax") = {2};
Physical Surface("ymin") = {3}; Physical Surface("ymax") = {4};
Physical Surface("zmin") = {5}; Physical Surface("zmax") = {6};
