// Ponomarenko's dynamo: a cylinder of radius 1 within one of radius 10. Its length is half the wavelength of the onset,
// so the ends are antiperiodic.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.4, growth = 0.6];
length = Pi / 0.38753;
Cylinder(1) = {0, 0, 0, 0, 0, length, 1};
Cylinder(2) = {0, 0, 0, 0, 0, length, 10};
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("core") = {1};
Physical Volume("rest") = {2};
For end In {0:1}
  z = end * length;
  core~{end}() = Surface In BoundingBox{-2, -2, z - 0.1, 2, 2, z + 0.1};
  rest~{end}() = Surface In BoundingBox{-11, -11, z - 0.1, 11, 11, z + 0.1};
  rest~{end}() -= core~{end}();
EndFor
Periodic Surface{core~{1}(0)} = {core~{0}(0)} Translate{0, 0, length};
Periodic Surface{rest~{1}(0)} = {rest~{0}(0)} Translate{0, 0, length};
Field[1] = MathEval;
Field[1].F = Sprintf("%g * Max(1, (x^2 + y^2)^%g)", h, growth);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
