// A column, 100 mm wide, fed through a 40 mm nozzle. Lengths are in mm.   gmsh -3 bed.geo
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 60, 0, 0, 50};
Cylinder(2) = {60, 0, 0, 190, 0, 0, 50};
Disk(100) = {0, 0, 0, 20};
Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 2} { Surface{100}; }
BooleanFragments { Volume{1, 2}; Surface{100}; Delete; } {}

Physical Volume("distributor") = Volume In BoundingBox {-1, -51, -51, 61, 51, 51};
Physical Volume("bed") = Volume In BoundingBox {59, -51, -51, 251, 51, 51};
Physical Surface("inlet") = Surface In BoundingBox {-1, -21, -21, 1, 21, 21};
Physical Surface("outlet") = Surface In BoundingBox {249, -51, -51, 251, 51, 51};

Field[1] = MathEval;
Field[1].F = "min(4 + 0.16 * sqrt(x^2 + y^2 + z^2), 18)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;

// Cells of the second order carry the round walls to the solver.
Mesh.ElementOrder = 2;
