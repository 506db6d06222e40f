// A quarter of a ring with radii 1 and 2: quadrilaterals inside r = 1.5, triangles outside.
Point(1) = {1, 0, 0}; Point(2) = {1.5, 0, 0}; Point(3) = {2, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 3};
Transfinite Curve{1, 2} = 2;
a[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} {Curve{1}; Layers{3}; Recombine;};
b[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} {Curve{2}; Layers{3};};
Physical Surface("core") = {a[1]};
Physical Surface("all") = {a[1], b[1]};
Physical Curve("bore") = {Abs(a[3])};
Physical Curve(7) = {1, 2};
Physical Point("pin") = {3};
Mesh.ElementOrder = 2;
Mesh.SaveGroupsOfNodes = 1;
