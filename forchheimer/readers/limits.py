"""The largest input that a case may ask for. Anything larger is refused before it is built."""

CASE_FILE_BYTES = 1_000_000
DATA_FILE_BYTES = 1_000_000_000
TABLE_BYTES = 10_000_000
#: In a sheet, with the empty ones between those that are used.
WORKBOOK_ROWS = 100_000
WORKBOOK_CELLS = 5_000_000
TABLE_COLUMNS = 200
#: Each is integrated along the sample in every step of a fit.
GAS_MEASUREMENTS = 10_000
MESH_CELLS = 20_000_000
#: In a mesh from a file that is cut along a grid's faces. Its slivers need a direct solver.
CUT_TRIANGLES = 400_000
CUT_TETRAHEDRA = 100_000
DRAWING_BYTES = 50_000_000
#: In all the shapes of a case, and in the first mesh that Gmsh makes of them.
SHAPE_POINTS = 20_000
DRAWN_CELLS = 2_000_000
GRID_VALUES = 50_000_000
#: GDAL passes over all the pages of a TIFF file each time that it opens one.
TIFF_PAGES = 4_000
ECLIPSE_VALUES = 500_000_000
INCLUDED_FILES = 200
EXPRESSION_LENGTH = 1_000
EXPRESSION_DEPTH = 40
ITERATIONS = 1_000_000
GRADED_CELLS = 500_000
VERTICES = 10_000_000
CURVE_POINTS = 1_000
#: In a table of a fluid's properties.
PROPERTY_ROWS = 5_000
#: The rows of a table of runs.
RUNS = 10_000
PROFILE_POINTS = 1_000
#: In each section [paths.NAME].
PATHS = 1_000
