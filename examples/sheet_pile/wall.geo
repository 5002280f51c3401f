// Soil 10 m thick, and a wall of no thickness that goes 6 m down.   gmsh -2 wall.geo
Point(1) = {-30, 0, 0, 3}; Point(2) = {30, 0, 0, 3}; Point(3) = {30, 10, 0, 3};
Point(4) = {0, 10, 0, 1}; Point(5) = {-30, 10, 0, 3}; Point(6) = {0, 4, 0, 0.5};
For k In {1:5}
  Line(k) = {k, k % 5 + 1};
EndFor
Curve Loop(1) = {1:5}; Plane Surface(1) = {1};
Line(6) = {4, 6}; Curve{6} In Surface{1};
Physical Curve("upstream") = {4};
Physical Curve("downstream") = {3};
Physical Curve("wall") = {6};
Physical Surface("soil") = {1};
