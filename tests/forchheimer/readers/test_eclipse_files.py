"""Pore volumes, defaults, corner points, length units and unused permeabilities."""

from functools import partial

import numpy as np
import pytest
from helpers import case_with, has_size

from forchheimer import InputError, load_case
from forchheimer.case.values.grid_files import read_grid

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
        (BASE + "PORO\n6*.2 /\nOPERATE\nPORO 6* MULTX PORO 0 /\n/", "OPERATE changes PORO"),
        (BASE + "PORO\n0 1 /", "PORO is not applied: PORO: it has 2 values"),
        (BASE + "DZNET\n6*1 /", "DZNET is not applied"),
        (BASE + "NNC\n1 1 1 3 1 2 5 /\n1 1 2 3 1 1 5 /\n/", "NNC is not applied"),
        (BASE + "GRIDUNIT\nYARDS /", "GRIDUNIT must be METRES"),
        (BASE + "PERMX\nsand /", "PERMX is not applied: it is not known, or has no numbers"),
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
        ("PERMR\n6*9 /", "PERMX and PERMR are one array"),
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
    backward = read(corner_points(x=(7, 3, 1, 0)), axes=None)
    assert backward.blocks(2).tolist() == [[6, 3], [5, 2], [4, 1]]
    assert backward.widths[0].tolist() == [1, 2, 4]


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
    path, box = read(unit + SIZES + BASE).path, np.array([30, 7, 4])
    fits = partial(has_size, path, keyword="PERMX", shape=[3, 1, 2])
    assert [x for x in (1, 0.3048, 0.01, 2, 1000) if fits(*(x * box).tolist())] == fitting
    assert fits(1, 1, 1, stretch=True)


def test_two_counts_may_be_a_layer_or_a_section(read):
    path = read(SIZES + BASE).path
    fits = [has_size(path, 30, height, shape=[3, 2], axes="x -y") for height in (14, 4, 9)]
    assert fits == [True, True, False]


@pytest.fixture
def grid(tmp_path):
    def grid(text, keyword="PERMX", **keys):
        (tmp_path / "k.inc").write_text(text)
        return {"file": str(tmp_path / "k.inc"), "keyword": keyword, "unit": "mD"} | keys

    return grid


@pytest.mark.parametrize(
    ("start", "shape"),
    [
        ("", (3, 1, 2)),
        ("DIMENS\n3 1 2 /\n", None),
        ("DIMENS\n3 1 2 /\n", (3, 2)),
        ("DZV\n1 1 /\n", (3, 2)),
    ],
)
def test_the_first_layer_is_on_top(read, start, shape):
    found = read(start + BASE, shape=shape, axes=None)
    assert (found.blocks(2).tolist(), found.warnings) == ([[4, 1], [5, 2], [6, 3]], ())


def test_an_array_beside_an_eclipse_grid_must_say_its_order(grid, tmp_path):
    np.save(tmp_path / "beta.npy", np.arange(6.0).reshape(2, 1, 3))
    case = case_with(grid(BASE, shape=[3, 1, 2]), (1, 1, 1))
    case["medium"]["forchheimer"] = {"file": str(tmp_path / "beta.npy")}
    with pytest.raises(InputError, match=r"beta\.npy has the same blocks"):
        load_case(case)
    case["medium"]["forchheimer"]["axes"] = "x y -z"
    assert load_case(case).zones[0].forchheimer.values[0, 0].tolist() == [3, 0]


def test_a_layer_and_values_under_a_mere_heading_are_not_turned(read):
    assert read("DIMENS\n3 2 1 /\n" + BASE, shape=None, axes=None).values[0, 0, 0] == 1
    assert read("k\n1 2 3 4 5 6", None, axes=None).values[0, 0, 0] == 1


@pytest.mark.parametrize("axes", [{}, {"axes": "x y -z"}])
@pytest.mark.parametrize(
    "more",
    [
        {"boundary": {"top": {"pressure": 1}, "right": {"pressure": 0}}},
        {"boundary": {"left": {"pressure": 1, "where": "y > 1"}, "right": {"pressure": 0}}},
        {"observation": {"p": {"at": [1, 0.5]}}},
        {"source": {"force": [0, -9.81]}},
    ],
)
def test_a_layer_or_a_section_must_be_told_apart_where_that_matters(grid, axes, more):
    undecided = grid(BASE, shape=[3, 2], **axes)
    assert "For a section" in load_case(case_with(undecided, (3, 2))).warnings[0]
    with pytest.raises(InputError, match='axes = "x -y" for a section'):
        load_case(case_with(undecided, (3, 2), **more))
    load_case(case_with(undecided | {"axes": "x -y"}, (3, 2), **more))


@pytest.mark.parametrize(
    ("text", "shape", "box", "unused"),
    [
        (
            "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.01 /\n/",
            [3, 1, 2],
            (1, 1, 1),
            ["PERMZ"],
        ),
        ("PERMY\n6*1 /\nEQUALS\nPERMZ 2 /\n/", [3, 1, 2], (1, 1, 1), ["PERMY", "PERMZ"]),
        ("PERMY\n6*1 /\nPERMZ\n6*2 /", [3, 1, 2], (1, 1), ["PERMZ"]),
        ("PERMY\n6*1 /\nPERMZ\n6*2 /", [3, 2, 1], (1, 1), ["PERMY"]),
        ("PERMTHT\n6*1 /", [3, 2, 1], (1, 1), ["PERMTHT"]),
        ("PERMXY\n6*1 /\nPERMYZ\n6*0 /", [3, 1, 2], (1, 1, 1), ["PERMXY"]),
        ("PERMZ\n6*2 /", [3, 2, 1], (1, 1), []),
        ("PERMZ\n9 2 3 4 5 6 /\nPORO\n0 5*0.2 /", [3, 1, 2], (1, 1, 1), []),
    ],
)
def test_a_permeability_that_is_left_out_must_be_named(grid, text, shape, box, unused):
    if unused:
        with pytest.raises(InputError, match=f"gives {' and '.join(unused)} other values"):
            load_case(case_with(grid(BASE + text, shape=shape), box))
    load_case(case_with(grid(BASE + text, shape=shape, ignore=unused), box))


def test_a_list_states_each_direction_but_no_entry_off_the_diagonal(grid):
    along_x = grid(BASE + "PERMY\n6*1 /", shape=[3, 2, 1])
    load_case(case_with([along_x, "5 mD"], (1, 1)))
    grid(BASE + "PERMXY\n6*1 /")
    with pytest.raises(InputError, match="gives PERMXY other values"):
        load_case(case_with([along_x, along_x], (1, 1)))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("MULTFLT\nF1 0 /\nF2 0 /\n/\n", "MULTFLT"),
        ("NNC\n1 1 1 3 1 2 5 /\n1 1 2 3 1 1 5 /\n/\n", "NNC"),
        ("EQUALS\nNTG 0.5 /\n/\n", "NTG"),
        ("MULTZ\n6*0 /\nEDIT\n", "MULTZ"),
        ("ACTNUN\n0 1 /\n", "ACTNUN"),
    ],
)
def test_the_cure_for_a_keyword_that_is_not_applied_works(grid, text, name):
    refused = grid(text + BASE, shape=[3, 1, 2])
    with pytest.raises(InputError, match=rf'{name}.* is not applied.*ignore = \["{name}"\]'):
        load_case(case_with(refused, (1, 1)))
    (zone,) = load_case(case_with(refused | {"ignore": [name.lower()]}, (1, 1))).zones
    assert zone.permeability.values.sum() / zone.permeability.values.min() == pytest.approx(21)


def test_gdorient_needs_the_axes(read):
    text = "GDORIENT\nINC DEC INC DOWN RIGHT /\n" + BASE
    with pytest.raises(InputError, match="GDORIENT reverses an axis"):
        read(text, axes=None)
    assert read(text, axes="x -y -z").values[0, 0, 0] == 4
