"""Rasters that GDAL writes: what lies beside them, their place on the mesh, and their limits."""

import http.server
import os
import sys
import threading

import numpy as np
import pytest
import rasterio
from helpers import case_with, python, write_case
from rasterio.transform import Affine, from_origin

from forchheimer import InputError, load_case, solve_case

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

#: As a map shows it. Its pixels are 10 m wide, and its south-west corner is `CORNER`.
MAP = np.arange(1.0, 25).reshape(4, 6)
CORNER = (500_000, 4_000_000)


@pytest.fixture
def raster(tmp_path):
    def raster(values=MAP, name="k.tif", corner=CORNER, then=lambda file: None, **profile):
        height, width = values.shape
        transform = from_origin(corner[0], corner[1] + 10 * height, 10, 10)
        profile = {"driver": "GTiff", "crs": "EPSG:32631", "transform": transform} | profile
        with rasterio.open(
            tmp_path / name, "w", width=width, height=height, count=1, dtype=values.dtype, **profile
        ) as file:
            file.write(values, 1)
            then(file)
        return {"file": str(tmp_path / name), "unit": "m^2"}

    return raster


def shown(grid, box=(60, 40), origin=CORNER, **sections):
    """The permeability over the mesh as a map shows it, with 0 in the inactive blocks."""
    placed = load_case(case_with(grid, box, origin, **sections)).zones[0].permeability
    return (
        np.where(False if placed.inactive is None else placed.inactive, 0, placed.values)
        .T[::-1]
        .tolist()
    )


@pytest.mark.parametrize(
    "profile",
    [
        {"compress": "lzw", "predictor": 3},
        {"compress": "zstd", "endianness": "big"},
        {"compress": "lerc", "tiled": True, "blockxsize": 16, "blockysize": 16},
        {"driver": "AAIGrid", "name": "k.asc"},
        {"driver": "EHdr", "name": "k.flt", "values": MAP.astype("f4")},
    ],
)
def test_each_format_and_compression(raster, profile):
    assert shown(raster(**profile), (20, 20)) == MAP[2:, :2].tolist()


def test_a_raw_raster_that_is_not_whole(raster, tmp_path):
    grid = raster(MAP.astype("f4"), "k.flt", driver="EHdr")
    (tmp_path / "k.flt").write_bytes((tmp_path / "k.flt").read_bytes()[:-4])
    with pytest.raises(InputError, match="shorter than the 96 bytes"):
        shown(grid)
    (tmp_path / "k.hdr").unlink()
    with pytest.raises(InputError, match="its header is missing"):
        shown(grid)


@pytest.mark.parametrize("compress", ["none", "lzw"])
def test_a_tile_that_is_left_out_has_no_data(raster, compress):
    values = np.repeat([-3.4028235e38, 0.5], 256).reshape(32, 16).astype("f4")
    tiles = {"tiled": True, "blockxsize": 16, "blockysize": 16, "sparse_ok": True}
    grid = raster(values, nodata=values.min(), compress=compress, **tiles)
    assert shown(grid | {"expression": "4^value"}, (160, 320)) == [[0] * 16] * 16 + [[2] * 16] * 16


@pytest.mark.parametrize("is_internal", [True, False])
def test_a_mask(raster, tmp_path, is_internal):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_internal):
        grid = raster(then=lambda file: file.write_mask(MAP > 6))
    assert (tmp_path / "k.tif.msk").exists() != is_internal
    assert shown(grid) == np.where(MAP > 6, MAP, 0).tolist()


def test_a_plain_tiff_with_its_place_and_its_no_data_beside_it(raster, tmp_path):
    grid = raster(profile="baseline", nodata=1, tfw=True)
    assert {"k.tfw", "k.tif.aux.xml"} <= {path.name for path in tmp_path.iterdir()}
    assert shown(grid, (20, 40)) == np.where(MAP > 1, MAP, 0)[:, :2].tolist()


def test_a_world_file_alone(raster, tmp_path):
    south_up = Affine(10, 0, CORNER[0], 0, 10, CORNER[1])
    grid = raster(profile="baseline", transform=south_up, crs=None, tfw=True)
    (tmp_path / "k.tif.aux.xml").unlink(missing_ok=True)
    (tmp_path / "k.tfw").rename(tmp_path / "K.TFW")
    assert shown(grid, (60, 20)) == MAP[1::-1].tolist()
    (tmp_path / "k.prj").write_text(rasterio.CRS.from_epsg(2263).to_wkt(version="WKT1_ESRI"))
    with pytest.raises(InputError, match="US survey foot"):
        shown(grid, (60, 20))
    (tmp_path / "K.TFW").write_text("10\n0\n")
    with pytest.raises(InputError, match=r"K\.TFW must hold six numbers"):
        shown(grid, (60, 20))


def test_a_scale_and_an_offset(raster):
    def scaled(file):
        file.scales, file.offsets = [0.5], [3]

    grid, true = raster(MAP.astype("i2"), then=scaled), MAP / 2 + 3
    assert shown(grid) == true.tolist()
    assert shown(grid | {"expression": "0.5 * value + 3.0"}) == true.tolist()
    assert shown(grid | {"expression": "2 * value", "scaled": True}) == (2 * true).tolist()
    assert shown(grid | {"expression": "2 * value", "scaled": False}) == (2 * MAP).tolist()
    with pytest.raises(InputError, match=r"a scale of 0\.5 and an offset of 3"):
        shown(grid | {"expression": "2 * value"})


def test_the_unit_of_the_values(raster):
    grid = raster(then=lambda file: file.set_band_unit(1, "mD"))
    with pytest.raises(InputError, match="says that its values are in 'mD'"):
        shown(grid | {"unit": "D"})
    assert shown(grid | {"unit": "millidarcy"})[0][0] == pytest.approx(9.869233e-16, abs=1e-21)


def test_the_flow_is_that_of_the_part_under_the_mesh(raster):
    """The mesh ends inside pixels, so its layers are 4, 10 and 1 m thick."""
    layers = np.repeat([7e-12, 5e-12, 3e-12, 2e-12], 6).reshape(4, 6)
    case = case_with(raster(layers), (25, 15), (CORNER[0] + 13, CORNER[1] + 6))
    found = solve_case(load_case(case)).summary["boundaries"]["right"]["flow_rate"]
    assert found == pytest.approx((4 * 2e-12 + 10 * 3e-12 + 5e-12) * 1e5 / 1e-3 / 25, rel=1e-8)


@pytest.mark.parametrize(
    ("corner", "origin"), [(CORNER, None), (CORNER, (-30, -20)), ((0, 0), CORNER), ((-5, -5), None)]
)
def test_a_mesh_of_the_rasters_size_may_have_coordinates_of_its_own(raster, corner, origin):
    assert shown(raster(corner=corner), origin=origin) == MAP.tolist()


@pytest.mark.parametrize(
    ("profile", "box", "origin", "message"),
    [
        ({}, (30, 40), None, "covers x = 500000 to 500060 .* and the mesh x = 0 to 30"),
        ({}, (61, 40), CORNER, "the mesh x = 500000 to 500061"),
        ({}, (60, 40), (CORNER[0] + 60, CORNER[1]), "the mesh x = 500060 to 500120"),
        ({"corner": (20, 0)}, (60, 40), None, "covers x = 20 to 80"),
        ({"crs": "EPSG:2263"}, (60, 40), None, "US survey foot"),
        ({"crs": "EPSG:4326", "corner": (0, 0)}, (60, 40), None, "is in degrees"),
        ({"crs": None, "corner": (0, 0)}, ("30 ft", "40 ft"), None, "add length_unit"),
        ({"crs": None, "corner": (0, 0)}, (0.6, 0.4), (20, 20), "add length_unit"),
    ],
)
def test_a_raster_that_is_not_over_the_mesh(raster, profile, box, origin, message):
    grid = raster(**profile)
    with pytest.raises(InputError, match=f"{message}.*stretch = true"):
        shown(grid, box, origin)
    assert shown(grid | {"stretch": True}, box, origin) == MAP.tolist()


def test_coordinates_in_feet(raster):
    assert shown(raster(crs="EPSG:2263"), ("60 ft", "40 ft"), None) == MAP.tolist()
    grid = raster(crs=None, corner=(0, 0))
    assert shown(grid, ("60 ft", "40 ft"), None) == MAP.tolist()
    assert shown(grid | {"length_unit": "ft"}, ("30 ft", "40 ft"), None) == MAP[:, :3].tolist()


def test_two_rasters_are_in_one_frame(raster, tmp_path):
    def inertia(origin, permeability, **profile):
        beta = raster(name="beta.tif", **profile) | {"unit": "1/m"}
        case = case_with(permeability, (60, 40), origin)
        case["medium"]["forchheimer"] = beta
        return load_case(case).zones[0].forchheimer.values.T[::-1]

    wider, further = np.arange(80.0).reshape(8, 10), (CORNER[0] - 10, CORNER[1] - 20)
    for origin in (CORNER, None):
        assert (inertia(origin, raster(), values=wider, corner=further) == wider[2:6, 1:7]).all()
    # One that lies two rows further south must cover only the blocks that hold fluid.
    south = (CORNER[0], CORNER[1] - 20)
    half = raster(np.where(MAP > 12, MAP, -9999), nodata=-9999)
    assert (inertia(CORNER, half, corner=south)[2:] == MAP[:2]).all()
    for origin in (CORNER, None):
        with pytest.raises(InputError, match="different origins"):
            inertia(origin, raster(), corner=south)
    with pytest.raises(InputError, match="different coordinate systems"):
        inertia(CORNER, raster(), values=wider, corner=further, crs="EPSG:32632")
    np.save(tmp_path / "k.npy", wider + 1)
    with pytest.raises(InputError, match=r"k\.npy has the pixels of beta\.tif"):
        inertia(
            CORNER, {"file": str(tmp_path / "k.npy"), "unit": "D"}, values=wider, corner=further
        )


def test_a_raster_outside_the_medium_is_placed_too(raster):
    case = case_with(1e-12, (20, 20), CORNER, source={"rate": raster() | {"unit": "1/d"}})
    placed = load_case(case).settings.source.rate.value
    assert 86400 * placed.values.T[::-1] == pytest.approx(MAP[2:, :2])


def test_a_raster_that_is_small_only_on_disk_is_not_unpacked(tmp_path):
    profile = {"width": 10**5, "height": 10**5, "count": 1, "dtype": "float64", "sparse_ok": True}
    tiles = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "compress": "deflate"}
    rasterio.open(tmp_path / "k.tif", "w", driver="GTiff", **profile, **tiles).close()
    assert (tmp_path / "k.tif").stat().st_size < 20_000
    with pytest.raises(InputError, match="10,000,000,000 values, and the limit is 50,000,000"):
        shown({"file": str(tmp_path / "k.tif")})


@pytest.fixture
def server():
    """The address of a server on this machine, and the paths that it has been asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET  # noqa: N815

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_port}", asked
        listener.shutdown()


VIRTUAL = """<VRTDataset rasterXSize="6" rasterYSize="4">
<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>
<VRTRasterBand dataType="Byte" band="1"><SimpleSource>
<SourceFilename>/vsicurl/{}/k.tif</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
OVERVIEWS = """<PAMDataset><Metadata domain="OVERVIEWS">
<MDI key="OVERVIEW_FILE">{}/k.tif</MDI></Metadata></PAMDataset>"""
# It asks the server for the tiles as soon as it is opened.
SERVICE = "<GDAL_WMTS><GetCapabilitiesUrl>{}/tiles</GetCapabilitiesUrl></GDAL_WMTS>"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("k.tif", VIRTUAL),
        ("k.tif.msk", VIRTUAL),
        ("k.tif.aux.xml", OVERVIEWS),
        ("k.tif.ovr", SERVICE),
    ],
    ids=["raster", "mask", "metadata", "overviews"],
)
def test_a_raster_cannot_make_gdal_open_a_url(raster, tmp_path, server, name, content):
    (address, asked), grid = server, raster()
    (tmp_path / name).write_text(content.format(address))
    # Each runs apart, because GDAL would keep this process's server from answering.
    environment = os.environ | {"no_proxy": "127.0.0.1", "NO_PROXY": "127.0.0.1"}
    case = write_case(tmp_path / "case.toml", case_with(grid, (60, 40), CORNER))
    ours = python(
        "-c", f"import forchheimer; forchheimer.load_case({str(case)!r})", env=environment
    )
    assert asked == []
    assert ours.returncode == 0 if name.endswith("ovr") else "InputError" in ours.stderr
    plain = (
        f"import rasterio; f = rasterio.open({grid['file']!r}); f.read(masked=True); f.overviews(1)"
    )
    python("-c", plain, env=environment)
    assert asked


def test_a_missing_library_is_named(raster, monkeypatch):
    grid = raster()
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match=r"needs the Python package rasterio.*not at fault"):
        shown(grid)


@pytest.mark.slow
def test_a_case_with_no_such_file_imports_no_such_library(tmp_path):
    case = write_case(tmp_path / "case.toml", case_with(1e-12, (1, 1)))
    code = f"import sys, forchheimer; forchheimer.load_case({str(case)!r}); print(*sys.modules)"
    loaded = set(python("-c", code, check=True).stdout.split())
    assert not loaded & {"rasterio", "tifffile", "python_calamine", "xlrd", "meshio", "vtkmodules"}
