// A round magnet inside a copper tube, in millimetres.
SetFactory("OpenCASCADE");
DefineConstant[h = 1, gap_is_saved = 1];
Disk(1) = {0, 0, 0, 10};
Disk(2) = {0, 0, 0, 12};
Disk(3) = {0, 0, 0, 14};
Disk(4) = {0, 0, 0, 80};
BooleanFragments{ Surface{:}; Delete; }{}
Physical Surface("magnet") = {1};
Physical Surface("tube") = {3};
Physical Surface("air") = {4};
If (gap_is_saved)
  Physical Surface("air") += {2};
EndIf
MeshSize{ PointsOf{ Surface{4}; } } = 20;
MeshSize{ PointsOf{ Surface{1, 2, 3}; } } = h;
