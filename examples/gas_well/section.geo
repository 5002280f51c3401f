// The section of a layer 50 ft thick, from a well's wall out to 1000 ft.   gmsh -2 section.geo
Point(1) = {0.35, 0, 0}; Point(2) = {1000, 0, 0}; Point(3) = {1000, 50, 0}; Point(4) = {0.35, 50, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
Physical Curve("well") = {4};
Physical Curve("far") = {2};
Physical Surface("reservoir") = {1};

// Cells grow in proportion to the radius.
Transfinite Curve{1, 3} = 61 Using Progression (1000 / 0.35)^(1 / 60);
Transfinite Curve{2, 4} = 6;
Transfinite Surface{1};
