"""Pore volumes, defaults, corner points, length units and unused permeabilities."""

import numpy as np
import pytest

from forchheimer import InputError
from forchheimer.case.domain.alignment import stretching
from forchheimer.case.values.grid_files import read_grid, unused_permeabilities

BASE = "PERMX\n1 2 3 4 5 6 /\n"
SIZES = "DX\n6*10 /\nDY\n6*7 /\nDZ\n6*2 /\n"


@pytest.fixture
def read(tmp_path):
    def read(text, keyword="PERMX", shape=(3, 1, 2), axes="x y z", name="k.inc"):
        (tmp_path / name).write_text(text)
        return read_grid(tmp_path / name, keyword, shape, 1.0, axes)

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BASE + "EQUALS\nPORV 0 1 1 /\n/", [2, 3, 5, 6]),
        (BASE + "MULTIPLY\nPORV 1e6 /\nPORV 0 4* 2 2 /\n/", [1, 2, 3]),
        (BASE + "PORO\n0 0 4*.2 /\nEDIT\nPORV\n9 4* 0 /", [1, 3, 4, 5]),
        (BASE + "MULTPV\n0 5*1 /\nEDIT\nMULTPV\n1 0 4*1 /", [3, 4, 5, 6]),
        (BASE + "EQUALS\nPORO 0.2 2 3 /\n/", [2, 3, 5, 6]),
        (BASE + "PORO\n6*.2 /\nPORO\n-999 5*.2 /", [2, 3, 4, 5, 6]),
        (BASE + "ENDINC\nMULTIPLY\nPERMX 2 /\n/\nCOORD", [1, 2, 3, 4, 5, 6]),
        (BASE + "TITLE\n\nMULTIPLY\nPERMX 2 /\n/", [2, 4, 6, 8, 10, 12]),
        (BASE + "MULTIPLY\nPERMR 2 /\n/", [2, 4, 6, 8, 10, 12]),
        (BASE + "PERMX\n2* 9 * 2*8 /\nACTNUM\n0 5* /", [2, 9, 4, 8, 8]),
        ("PERMR\n1,2,3, 3* /", [1, 2, 3, 1, 2, 3]),
    ],
)
def test_the_values_of_the_active_blocks(read, text, expected):
    grid = read(text)
    active = np.ones((3, 1, 2), bool) if grid.inactive is None else ~grid.inactive
    assert grid.values.T[active.T].tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE + "EQUALS\nMINPVV 5 /\n/", "MINPVV is not applied"),
        (BASE + "MULTIPLY\nMULTR 0.5 /\n/", "MULTR is not applied"),
        (BASE + "MULTX\n6*0.5 /\nEDIT\nMULTX\n6*1 /", "MULTX before EDIT is not applied"),
        (BASE + "ADD\nPORV -5 /\n/", "none can be subtracted"),
        (BASE + "EQUALS\nPORV 5 /\n/\nCOPY\nPORV PERMX /\n/", "copied from PORV"),
        (BASE + "EQUALS\nPORO 0 1 1 /\n/", "no block is left active"),
        (BASE + "ACTNUM\n-999 5*1 /", r"ACTNUM is -999 in the block \(1, 1, 1\)"),
        (BASE + "MULTIPLY\nPERMX 0,1 /\n/", "reads 0,1 as two numbers"),
        (BASE + SIZES + "DXV\n1 2 3 /", "different widths"),
        (BASE + SIZES + "TOPS\n3*0 2* 9 /", "do not touch"),
        (BASE + "SPECGRID\n3 1 2 1 T /", "radial"),
        ("PERMX\n1,5 2,5 3,5 4,5 5,5 6,5 /", "12 values.*write decimals with a point"),
        ("PERMX\n1* 5*1 /", r"not given in the block \(1, 1, 1\).*line 2"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("EQUALS\nPORO 0.2 2 3 /\n/", "PORO is not given in 2 blocks, first at (1, 1, 1)"),
        ("PORO\n6*.2 /\nOPERATE\nPORO 6* MULTX PORO 0 /\n/", "OPERATE changes PORO"),
        ("PORO\n0 1 /", "PORO is not applied"),
        ("DZNET\n6*1 /", "DZNET is not applied"),
        ("PERMR\n6*9 /", "PERMX and PERMR are one array"),
        ("GRIDUNIT\nYARDS /", "GRIDUNIT is not METRES"),
        ("PERMX\nsand /", "PERMX is not known, or does not fit"),
    ],
)
def test_warnings(read, text, warning):
    assert warning in " ".join(read(BASE + text).warnings)


@pytest.mark.parametrize(
    ("axes", "shape"), [("x y -z", (3, 1, 2)), ("x -y", (3, 2)), ("x -z", (3, 1, 2))]
)
def test_dimens_stands_for_shape(read, axes, shape):
    grid = read("DIMENS\n3 1 2 /\nDZV\n1 3 /\n" + BASE, shape=None, axes=axes)
    assert grid.values.shape == shape
    assert grid.blocks(2).tolist() == [[4, 1], [5, 2], [6, 3]]
    assert grid.edges(np.array([[0, 0], [3, 4]]))[1].tolist() == [0, 3, 4]


def test_a_size_that_is_missing_or_past_the_limit(read):
    with pytest.raises(InputError, match="give `shape`"):
        read(BASE, shape=None)
    with pytest.raises(InputError, match="the limit is 50,000,000"):
        read("DIMENS\n3*9000 /\n" + BASE, shape=None)


def corner_points(x=(0, 1, 3, 7), y=(0, 5), z=(100, 101, 104), change=lambda pillars, depths: None):
    pillars = np.array([[[[i, j, z[0]], [i, j, z[-1]]] for i in x] for j in y], dtype=float)
    depths = np.repeat(np.repeat(z, 2)[1:-1], 12).reshape(4, 12).astype(float)
    change(pillars, depths)
    coord, zcorn = (" ".join(map(str, some.ravel())) for some in (pillars, depths))
    return f"SPECGRID\n3 1 2 1 F /\nCOORD\n{coord} /\nZCORN\n{zcorn} /\n{BASE}"


def test_a_corner_point_box(read):
    grid = read(corner_points(), shape=None, axes="x y -z")
    assert [grid.widths[axis].tolist() for axis in range(3)] == [[1, 2, 4], [5], [3, 1]]
    assert grid.warnings == ()
    even = read(corner_points(x=456789 + 0.1 * np.arange(4))).widths[0]
    assert (np.ptp(even), even[0]) == (0, pytest.approx(0.1))
    assert "with -x" in " ".join(read(corner_points(x=(7, 3, 1, 0)), axes=None).warnings)


@pytest.mark.parametrize(
    ("array", "index", "shift", "reason"),
    [
        (0, (0, 1, 1, 0), 0.1, "pillars are not vertical"),
        (0, (1, slice(None), slice(None), 0), 0.1, "not along x and y"),
        (0, (slice(None), 1, slice(None), 0), 2, "no width"),
        (1, (slice(None), slice(2)), 0.5, "layer 1 dips, or is faulted"),
        (1, 2, 0.5, "layer 1 does not touch"),
        (1, 3, -3, "layer 2 has no positive thickness"),
    ],
)
def test_any_other_corner_point_grid_is_refused_with_the_reason(read, array, index, shift, reason):
    def change(*arrays):
        arrays[array][index] += shift

    with pytest.raises(InputError, match=reason):
        read(corner_points(change=change))


@pytest.mark.parametrize(
    ("unit", "fitting"),
    [
        ("", [1, 0.3048, 0.01]),
        ("GRIDUNIT\n'FEET  ' ' ' /\n", [0.3048]),
        ("FIELD\ngridunit\nmetres /\n", [1]),
        ("LAB\n", [0.01]),
    ],
)
def test_the_blocks_are_compared_with_the_mesh_in_the_files_unit(read, unit, fitting):
    grid, box = read(unit + SIZES + BASE), np.array([[0, 0, 0], [30, 7, 4]])
    scales = [1, 0.3048, 0.01, 2, 1000]
    assert [scale for scale in scales if not stretching(grid, scale * box)] == fitting


def test_two_counts_may_be_a_layer_or_a_section(read):
    grid = read(SIZES + BASE, shape=(3, 2), axes="x -y")
    fits = [not stretching(grid, np.array([[0, 0], [30, height]])) for height in (14, 4, 9)]
    assert fits == [True, True, False]


@pytest.mark.parametrize(
    ("text", "keywords", "unused"),
    [
        ("COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.01 /\n/", ["PERMX"], "PERMZ"),
        ("PERMY\n6*1 /\nEQUALS\nPERMZ 2 /\n/", ["PERMX"], "PERMY and PERMZ"),
        ("PERMY\n6*1 /\nEQUALS\nPERMZ 2 /\n/", ["permx", "permz"], "PERMY"),
        ("PERMTHT\n6*1 /", ["PERMX"], "PERMTHT"),
        ("PERMXY\n6*1 /\nPERMYZ\n6*0 /", ["PERMX"], "PERMXY"),
        ("PERMZ\n5*1 /", ["PERMX"], "PERMZ"),
        ("PORO\n6*0.2 /", ["PORO"], "PERMX"),
        ("PERMY\n6*1 /\nPERMZ\n6*2 /", ["PERMX", "PERMY", "PERMZ"], None),
        ("PERMZ\n9 2 3 4 5 6 /\nPORO\n0 5*0.2 /", ["PERMX", "PORO"], None),
    ],
)
def test_unused_permeabilities_are_named(read, text, keywords, unused):
    grids = [read(BASE + text, keyword) for keyword in keywords]
    warnings = unused_permeabilities([read(BASE, name="other.inc"), *grids])
    assert len(warnings) == bool(unused)
    assert all(x.startswith("k.inc") and f"but not {unused}, whose" in x for x in warnings)
