// Small meshes with graded layers, for the eigenvalue tests. They are 1 wide.
//   shape 0: a slab, extruded from a freely meshed square or, with `flat`, from a line
//   shape 1: the same under a block of round cells
//   shape 2: a ball or a disc, with the layers under its surface
//   shape 3: a cylinder, extruded from that disc
//   shape 4: a tube of layers alone, with 32 cells round it
DefineConstant[shape = 0, flat = 0, h = 0.35, layers = 4, first = 0.003, growth = 2.5];
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
For i In {0:layers - 1}
  ones[i] = 1;
  depths[i] = first * (growth^(i + 1) - 1) / (growth - 1);
  shares[i] = (growth^(i + 1) - 1) / (growth^layers - 1);
  inwards[i] = -depths[i];
EndFor
depth = depths[layers - 1];

If (shape < 2)
  Point(1) = {0, 0, 0};
  side[] = Extrude{1, 0, 0}{ Point{1}; };
  If (flat)
    slab[] = Extrude{0, depth, 0}{ Curve{side[1]}; Layers{ones[], shares[]}; };
    If (shape == 1)
      Extrude{0, 0.6, 0}{ Curve{slab[0]}; }
    EndIf
  Else
    base[] = Extrude{0, 1, 0}{ Curve{side[1]}; };
    slab[] = Extrude{0, 0, depth}{ Surface{base[1]}; Layers{ones[], shares[]}; };
    If (shape == 1)
      Extrude{0, 0, 0.6}{ Surface{slab[0]}; }
    EndIf
  EndIf
ElseIf (shape == 4)
  Point(1) = {0.5, 0, 0};
  rim[] = Extrude{0, 0, 0.1}{ Point{1}; Layers{1}; };
  section[] = Extrude{-depth, 0, 0}{ Curve{rim[1]}; Layers{ones[], shares[]}; Recombine; };
  face = section[1];
  For quarter In {1:4}
    turned[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{ Surface{face}; Layers{8}; Recombine; };
    face = turned[0];
  EndFor
Else
  Point(1) = {0, 0, 0};
  For i In {0:3}
    Point(11 + i) = {Cos(i * Pi / 2) / 2, Sin(i * Pi / 2) / 2, 0};
  EndFor
  For i In {0:3}
    Circle(11 + i) = {11 + i, 1, 11 + (i + 1) % 4};
  EndFor
  If (flat || shape == 3)
    Curve Loop(1) = {11:14};
    Plane Surface(1) = {1};
    Field[1] = BoundaryLayer;
    Field[1].CurvesList = {11:14};
    Field[1].Size = first;
    Field[1].Ratio = growth;
    Field[1].Thickness = 1.001 * depth;
    BoundaryLayer Field = 1;
    If (shape == 3)
      Extrude{0, 0, 0.8}{ Surface{1}; Layers{2}; Recombine; }
    EndIf
  Else
    For pole In {0:1}
      Point(2 + pole) = {0, 0, 0.5 - pole};
      For i In {0:3}
        Circle(21 + 10 * pole + i) = {11 + i, 1, 2 + pole};
      EndFor
      For i In {0:3}
        n = 21 + 10 * pole + i;
        sense = 1 - 2 * pole;
        Curve Loop(n) = {sense * (11 + i), sense * (21 + 10 * pole + (i + 1) % 4), -sense * n};
        Surface(n) = {n} In Sphere {1};
      EndFor
    EndFor
    skin[] = Extrude{ Surface{21:24, 31:34}; Layers{ones[], inwards[]}; Recombine; };
    Surface Loop(1) = {skin[{0:#skin[] - 1:5}]};
    Volume(100) = {1};
  EndIf
EndIf
If (flat)
  Physical Surface("body") = Surface{:};
Else
  Physical Volume("body") = Volume{:};
EndIf
