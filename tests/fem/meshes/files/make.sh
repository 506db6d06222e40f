#!/bin/sh
# Gmsh writes the fixtures of this folder from the .geo files.
set -e
cd "$(dirname "$0")"
for version in 22 41; do
    gmsh -v 2 -2 ring.geo -format msh$version -o ring_$version.msh
    gmsh -v 2 -2 ring.geo -format msh$version -bin -o ring_${version}_binary.msh
done
gmsh -v 2 -2 ring.geo -o ring.inp
gmsh -v 2 -3 tube.geo -o tube.msh
gmsh -v 2 -3 tube.geo -o tube.inp
gmsh -v 2 -3 mixed.geo -format msh22 -o mixed.msh
gmsh -v 2 -3 wedges.geo -format msh22 -o wedges.msh
gmsh -v 2 -2 ring.geo -bin -o ring.vtk
gmsh -v 2 -2 ring.geo -format msh22 -save_parametric -o ring_22_parametric.msh
for version in 22 41; do
    gmsh -v 2 -2 ring.geo -format msh$version -save_parametric -bin -o ring_${version}_parametric_binary.msh
done
