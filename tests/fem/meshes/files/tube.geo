// A quarter of a tube with radii 1 and 2 and height 1, in curved hexahedra.
Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0};
Line(1) = {1, 2};
Transfinite Curve{1} = 2;
a[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} {Curve{1}; Layers{3}; Recombine;};
b[] = Extrude {0, 0, 1} {Surface{a[1]}; Layers{1}; Recombine;};
Physical Volume("all") = {b[1]};
Physical Surface("top") = {b[0]};
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
