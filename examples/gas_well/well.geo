// A well of radius 0.1 m in a disc of radius 100 m.   gmsh -2 well.geo
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 0.1};
Circle(2) = {0, 0, 0, 100};
Curve Loop(1) = {2};
Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};
Physical Curve("well") = {1};
Physical Curve("far") = {2};
Physical Surface("reservoir") = {1};

// Cells grow in proportion to the radius.
Field[1] = MathEval;
Field[1].F = "0.18 * sqrt(x^2 + y^2)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;

// Cells of the second order carry the circles to the solver.
Mesh.ElementOrder = 2;
