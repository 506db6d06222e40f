// Three unit cubes: a hexahedron, two wedges beside it, and a pyramid and tetrahedra above it.
Point(1) = {0, 0, 0};
p[] = Extrude {1, 0, 0} {Point{1}; Layers{1};};
q[] = Extrude {1, 0, 0} {Point{p[0]}; Layers{1};};
a[] = Extrude {0, 1, 0} {Curve{p[1]}; Layers{1}; Recombine;};
b[] = Extrude {0, 1, 0} {Curve{q[1]}; Layers{1};};
c[] = Extrude {0, 0, 1} {Surface{a[1], b[1]}; Layers{1}; Recombine;};
d[] = Extrude {0, 0, 1} {Surface{c[0]};};
Physical Volume("lower") = {c[1], c[7]};
Physical Volume("upper") = {d[1]};
Physical Surface("base") = {a[1], b[1]};
Physical Surface("joint") = {c[0]};
Mesh.MeshSizeMin = 2;
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
