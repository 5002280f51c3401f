"""ESRI ASCII rasters, TIFF images, and the sizes that GSLIB and NumPy files state."""

import io
import random

import numpy as np
import pytest
import tifffile
from helpers import has_size
from PIL import Image

from forchheimer import InputError
from forchheimer.case.values.grid_files import read_grid

#: As a map shows it, with north at the top.
MAP = np.array([[1, 2, 3], [4, 5, 6]])
BY_X_AND_Y = [[4, 1], [5, 2], [6, 3]]
HEADER = "ncols 3\nnrows 2\nxllcorner 5000.5\nyllcorner 0\ncellsize 2.5\n"


@pytest.fixture
def read(tmp_path):
    def read(content, shape=None, axes=None):
        (tmp_path / "k").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_grid(tmp_path / "k", None, shape, 1.0, axes)

    return read


def fits(grid, *lengths):
    return has_size(grid.path, *lengths)


def tiff(values, **options):
    stream = io.BytesIO()
    tifffile.imwrite(stream, values, **{"photometric": "minisblack"} | options)
    return stream.getvalue()


@pytest.mark.parametrize("shape", [None, (3, 2), (3, 2, 1), (3, 1, 2)])
@pytest.mark.parametrize(
    "content",
    [
        HEADER + "1 2 3\n4 5 6\n",
        ("\n" + HEADER.upper() + " 1\t2 3 4\n\n5 6.0").replace("\n", "\r\n").encode("utf-16"),
        (HEADER.replace(".", ",") + "1,0 2,0 3,0\n4,0 5,0 6,0").encode("utf-8-sig"),
        "nrows 2\nncols 3\nxllcenter 0\nyllcenter 0\ndx 2.5\ndy 2.5\n1 2 3\n4 5 6",
        "ncols 3\nnrows 2\ncellsize 0.25D1\n1 2 3\n4 5 6",
    ],
    ids=["plain", "windows", "decimal commas", "gdal", "no position"],
)
def test_an_esri_raster_has_north_at_the_top(read, content, shape):
    grid = read(content, shape)
    assert (grid.blocks(2).tolist(), grid.warnings) == (BY_X_AND_Y, ())
    assert fits(grid, 7.5, 5)
    assert not fits(grid, 7.5, 6)


def test_axes_and_no_data_in_an_esri_raster(read):
    assert read(HEADER + "1 2 3 4 5 6", axes="x y").values.tolist() == MAP.T.tolist()
    grid = read(HEADER + "NODATA_value -3.40282e+38\n-3.4028234663852886e+38 2 3 4 5 6")
    assert np.argwhere(grid.inactive).tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "it has no values"),
        (HEADER + "1 2 3 4 5", "3 by 2 cells, but 5 values follow"),
        (HEADER + "nodata_value x\n0 2 3 4 5 6", "number for nodata_value"),
        (HEADER + "1 2 3 4 5 6 7", "3 by 2 cells, but 7 values follow"),
        (HEADER + "1,200.5 2 3 4 5 6", "line 6: '1,200.5' is not a number"),
        (HEADER + "1 2 3\n4 x 6", "line 7: 'x' is not a number"),
        (HEADER.replace("cellsize 2.5", "") + "1", "no proper number for cellsize"),
        (HEADER.replace("2.5", "0") + "1 2 3 4 5 6", "must be positive"),
        (HEADER.replace("ncols 3", "ncols 1.5"), "number for ncols"),
        (HEADER.replace("ncols 3", "ncols 1000000000"), "the limit is 50,000,000"),
    ],
)
def test_a_bad_esri_raster(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("dtype", ["u1", "<i2", ">u2", ">f4", "f8"])
@pytest.mark.parametrize(
    "options", [{}, {"compression": "zlib", "tile": (16, 16), "bigtiff": True}]
)
def test_a_tiff_has_its_first_row_at_the_top(read, dtype, options):
    grid = read(tiff(MAP.astype(dtype), **options))
    assert (grid.values.tolist(), grid.warnings, grid.widths) == (BY_X_AND_Y, (), {})


@pytest.mark.parametrize("dtype", ["u1", "u2", "i4", "f4"])
@pytest.mark.parametrize("compression", ["raw", "tiff_lzw", "tiff_adobe_deflate", "packbits"])
def test_a_stack_that_another_library_wrote(read, dtype, compression):
    stack = np.random.default_rng(0).uniform(0, 250, (12, 5, 4)).astype(dtype)
    first, *others = map(Image.fromarray, stack)
    has_predictor = compression.startswith("tiff")
    tags = {317: 3 if dtype == "f4" else 2} if has_predictor else {}
    stream = io.BytesIO()
    first.save(
        stream, "TIFF", save_all=True, append_images=others, compression=compression, tiffinfo=tags
    )
    grid = read(stream.getvalue())
    assert grid.values.tolist() == stack[:, ::-1].T.tolist()
    assert "first page is put at the lowest z" in grid.warnings[0]
    grid = read(stream.getvalue(), axes="x -y -z")
    assert (grid.values.tolist(), grid.warnings) == (stack[::-1, ::-1].T.tolist(), ())


def geotiff(values, *tags, model=1, unit=9001):
    keys = [1, 1, 0, 2, 1024, 0, 1, model, 3076, 0, 1, unit]
    return tiff(values, extratags=[(34735, "H", len(keys), keys), *tags])


def test_the_tags_of_a_geotiff(read):
    scale = (33550, "d", 3, (10, 20, 0))
    values = np.where(MAP == 1, 1e30, MAP).astype("f4")
    grid = read(geotiff(values, scale, (42113, "s", 0, "1e+30"), unit=9002))
    assert np.argwhere(grid.inactive).tolist() == [[0, 1]]
    assert fits(grid, 30 * 0.3048, 40 * 0.3048)
    assert not fits(grid, 30, 40)
    assert not fits(read(geotiff(MAP, scale, model=2)), 30, 40)
    south_up = (34264, "d", 16, np.eye(4).ravel().tolist())
    assert read(geotiff(MAP, south_up)).values.tolist() == MAP.T.tolist()


def test_an_ascii_grid_keeps_double_precision(read):
    assert read(HEADER + "1D-3 0.1 1e-60 4 5 6").values[:, 1].tolist() == [1e-3, 0.1, 1e-60]


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True, "resolution": (0.5, 0.25), "metadata": {"unit": "mm", "spacing": 3}},
        {
            "ome": True,
            "metadata": {"PhysicalSizeX": 2e3, "PhysicalSizeY": 4e3, "PhysicalSizeZ": 3e3},
        },
    ],
)
def test_a_microscopes_pixels_have_their_size(read, options):
    options["metadata"] |= {"axes": "ZYX"}
    grid = read(tiff(np.ones((5, 6, 7), "f4"), **options))
    assert fits(grid, 0.014, 0.024, 0.015)
    assert not fits(grid, 0.014, 0.024, 0.03)
    assert fits(read(tiff(MAP, resolution=(72, 72), resolutionunit="inch")), 1, 1)


def test_an_overview_is_no_layer(read):
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream) as writer:
        writer.write(MAP, photometric="minisblack")
        writer.write(MAP[:1, :2], photometric="minisblack", subfiletype=1)
    assert read(stream.getvalue()).values.tolist() == BY_X_AND_Y


def with_tags(content, **tags):
    stream = io.BytesIO(content)
    with tifffile.TiffFile(stream) as file:
        for name, value in tags.items():
            file.pages[0].tags[name].overwrite(value)
    return stream.getvalue()


TILED = tiff(MAP, compression="zlib", tile=(16, 16), metadata=None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tiff(np.ones((2, 2, 3), "u1"), photometric="rgb"), "several bands"),
        (tiff(np.ones((2, 2, 5, 5), "u1"), imagej=True), "one channel"),
        (tiff(np.ones((2, 5, 5), "u1"), truncate=True), "one page for each layer"),
        (tiff(np.ones((4001, 2, 2), "u1")), "limit of 4,000 pages"),
        (tiff(MAP * 1j), "not real numbers"),
        (tiff(MAP, extratags=[(274, "H", 1, 3)]), "upright"),
        (geotiff(MAP, (34264, "d", 16, [1.0] * 16)), "at an angle"),
        (with_tags(TILED, ImageWidth=60000, ImageLength=60000), "the limit is 50,000,000"),
        (with_tags(TILED, TileWidth=60000, TileLength=60000), "the limit is 50,000,000"),
        (with_tags(TILED, Compression=50001), "GDAL cannot read it"),
        (tiff(np.ones((9, 5, 5)), metadata=None)[:-400], "not a whole TIFF"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_bad_tiff(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_no_damage_to_a_tiff_escapes_as_another_error(read):
    draw, refused = random.Random(0), 0
    for _ in range(300):
        content = bytearray(TILED)
        for _ in range(3):
            content[draw.randrange(4, len(content))] = draw.randrange(256)
        try:
            read(bytes(content))
        except InputError:
            refused += 1
    assert refused > 100


def gslib(title="Field", grid="", count=6):
    return f"{title}\n1 {grid}\nk\n" + "".join(f"{k + 1}\n" for k in range(count))


@pytest.mark.parametrize(
    "content",
    [gslib(grid="3 2 1"), gslib("grid (3x2x1)"), gslib("3 2 1"), HEADER + "4 5 6 1 2 3"],
)
def test_the_size_in_a_header_is_used_and_checked(read, content):
    assert read(content).blocks(2).tolist() == MAP.T.tolist()
    with pytest.raises(InputError, match=r"3 by 2.* blocks, but `shape` and `axes` need 2 by 3"):
        read(content, (2, 3))


def test_the_rest_of_a_gslib_header(read):
    grid = read(gslib(grid="3 2 1 5.0 10.0 0.5 10.0 20.0 1.0 1"))
    assert fits(grid, 30, 40, 9)
    assert not fits(grid, 40, 30, 9)
    assert fits(read(gslib(grid="3 2 1 0.0 0.0 0.0 1.0 1.0 1.0 1")), 40, 30)
    assert read(gslib("12 10 2024"), (2, 3)).values.shape == (2, 3)
    with pytest.raises(InputError, match="one of its 2 realisations"):
        read(gslib(grid="3 2 1", count=12), (3, 2, 2))
    with pytest.raises(InputError, match="give `shape`"):
        read(gslib())


def test_a_shaped_npy_needs_no_shape(tmp_path):
    np.save(tmp_path / "k.npy", MAP)
    assert read_grid(tmp_path / "k.npy", None, None, 1.0).values.tolist() == MAP.T.tolist()
    assert read_grid(tmp_path / "k.npy", None, None, 1.0, "y x").values.tolist() == MAP.tolist()
    np.save(tmp_path / "k.npy", MAP.ravel())
    with pytest.raises(InputError, match="give `shape`"):
        read_grid(tmp_path / "k.npy", None, None, 1.0)
