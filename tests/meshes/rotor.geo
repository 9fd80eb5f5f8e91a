// A rotor of radius 50 mm in air out to 100 mm, with graded layers under its surface. With a
// `length` it is a 3D slice of one.
DefineConstant[h = 4, first = 0.05, growth = 1.3, layers = 14, length = 0, slices = 3];

Point(1) = {0, 0, 0};
For ring In {1:2}
  For i In {0:3}
    Point(10 * ring + i) = {50 * ring * Cos(i * Pi / 2), 50 * ring * Sin(i * Pi / 2), 0, h * ring^2};
  EndFor
  For i In {0:3}
    Circle(10 * ring + i) = {10 * ring + i, 1, 10 * ring + (i + 1) % 4};
  EndFor
  Curve Loop(ring) = {10 * ring:10 * ring + 3};
EndFor
Plane Surface(1) = {1};
Plane Surface(2) = {2, 1};

Field[1] = BoundaryLayer;
Field[1].CurvesList = {10:13};
Field[1].ExcludedSurfacesList = {2};
Field[1].Size = first;
Field[1].Ratio = growth;
Field[1].Thickness = 1.001 * first * (growth^layers - 1) / (growth - 1);
Field[1].Quads = 1;
BoundaryLayer Field = 1;

If (length == 0)
  Physical Surface("rotor") = {1};
  Physical Surface("air") = {2};
  Physical Curve("outer") = {20:23};
Else
  rotor[] = Extrude{0, 0, length}{ Surface{1}; Layers{slices}; Recombine; };
  air[] = Extrude{0, 0, length}{ Surface{2}; Layers{slices}; Recombine; };
  Physical Volume("rotor") = {rotor[1]};
  Physical Volume("air") = {air[1]};
  Physical Surface("outer") = {air[{2:5}]};
EndIf
