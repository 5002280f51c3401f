"""TIFF images and ESRI grids, with the files beside them, as GDAL reads them."""
