// The quarter tube of tube.geo, in curved hexahedra inside r = 1.5 and curved wedges outside.
Point(1) = {1, 0, 0}; Point(2) = {1.5, 0, 0}; Point(3) = {2, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 3};
Transfinite Curve{1, 2} = 2;
a[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} {Curve{1}; Layers{3}; Recombine;};
b[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} {Curve{2}; Layers{3};};
c[] = Extrude {0, 0, 1} {Surface{a[1], b[1]}; Layers{1}; Recombine;};
Physical Volume("core") = {c[1]};
Physical Volume("rim") = {c[7]};
Physical Surface("bore") = {c[5]};
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
