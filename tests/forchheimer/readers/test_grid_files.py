"""Eclipse's keywords, GSLIB, and the order of a grid's axes."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forchheimer import InputError
from forchheimer.case.values.averaging import cell_means
from forchheimer.case.values.grid_files import read_grid
from forchheimer.case.values.grids import Grid
from forchheimer.pose.geometry import Box

BASE = "PERMX\n1 2 3 4 5 6 /\n"


@pytest.fixture
def read(tmp_path):
    def read(text, keyword="PERMX", shape=(3, 1, 2), scale=1.0, axes=None, name="k.inc"):
        (tmp_path / name).write_text(text)
        return read_grid(tmp_path / name, keyword, shape, scale, axes)

    return read


@pytest.mark.parametrize("shape", [(3, 1, 2), (3, 2)])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BASE + "MULTIPLY\n PERMX 10 /\n/", [10, 20, 30, 40, 50, 60]),
        (BASE + "MULTIPLY\n 'PERMX' 10 / /\nPERMY\n6*1 /", [10, 20, 30, 40, 50, 60]),
        (BASE + "multiply permx 10\n/\n/", [10, 20, 30, 40, 50, 60]),
        (BASE + "ADD\n PERMX\n -1 2 3 1 1 2 2/ a note\n PERMX 10 /\n/", [1, 2, 3, 4, 14, 15]),
        (BASE + "ADD\n PERMX 1 4* 2 2 /\n/\nADD\n PERMX 10 /\n/", [11, 12, 13, 15, 16, 17]),
        (BASE + "BOX\n2 2 1 1 1 2 /\nPERMX\n8 9 /\nENDBOX\nADD\nPERMX 1 /\n/", [2, 9, 4, 5, 10, 7]),
        (BASE + "BOX\n1 3 1 1 2 2 /\nEQUALS\nPERMX 7 /\n/\nENDBOX", [1, 2, 3, 7, 7, 7]),
        ("EQUALS\nPERMY 2 /\n/\nCOPY\nPERMY PERMX /\n/\nMULTIPLY\nPERMY 3 /\n/", [2] * 6),
        (BASE + "MINVALUE\nPERMX 2 /\n/\nMAXVALUE\nPERMX 5 /\n/", [2, 2, 3, 4, 5, 5]),
        (BASE + "SKIP\nMULTIPLY\nPERMX 2 /\n/\nCOORD\nENDSKIP\nADD\nPERMX 1 /\n/", range(2, 8)),
        (BASE + "END\nMULTIPLY\nPERMX 2 /\n/", range(1, 7)),
        (
            "SPECGRID\n3 1 2 1 F /\nGRIDUNIT\nMETRES /\nNTG\n6*1 /\nTOPS\n3*9 /\n" + BASE,
            range(1, 7),
        ),
    ],
)
def test_keywords_are_applied(read, text, shape, expected):
    grid = read(text, shape=shape, axes="x z")
    assert grid.values.ravel(order="F").tolist() == list(expected)
    assert grid.warnings == ()


def test_included_files(tmp_path, read):
    (tmp_path / "Rock data").mkdir()
    (tmp_path / "Rock data/Base.inc").write_text(BASE + "INCLUDE\n 'edit.inc' /", "utf-16")
    (tmp_path / "Rock data/edit.inc").write_text("INCLUDE\n ./twice.inc /\nINCLUDE twice.inc /")
    (tmp_path / "twice.inc").write_text("MULTIPLY\nPERMX 2 /\n/")
    assert read("INCLUDE -- rock\n 'Rock data/Base.inc' /").values.sum() == 4 * 21
    (tmp_path / "twice.inc").write_text("INCLUDE\n'k.inc' /")
    with pytest.raises(InputError, match=r"cycle \(k.inc includes Base.inc includes edit.inc"):
        read("INCLUDE\n 'Rock data\\Base.inc' /")
    (tmp_path / "twice.inc").write_text("")
    with pytest.raises(InputError, match="limit is 200 included files"):
        read("INCLUDE\n twice.inc /\n" * 201)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MULTIREG\nPERMX 2 1 /\n/", "line 3: MULTIREG is not applied"),
        ("MULTFLT\n'F1' 0 /\n/", "MULTFLT is not applied"),
        ("MULTZ\n3*0 3*1 /", "MULTZ is not applied"),
        ("EQUALS\nMULTX- 0.1 /\n/", "MULTX- is not applied"),
        ("MULTIPLY\nTRANX 0.1 /\n/", "TRANX is not applied"),
        ("NTG\n6*0.5 /", "NTG is not applied"),
        ("ZCORN\n48*1 /", "ZCORN is not applied: corner-point"),
        ("OPERATE\nPERMX 6* MULTX PERMX 2 /\n/", "OPERATE changes PERMX"),
        ("TOPS\n1 2 3 /", "layers dip"),
        ("DZ\n1 1 2 3*1 /", "DZ must depend only on K"),
        ("DX\n5*1 /", "DX: it has 5 values"),
        ("DXV\n1 0 1 /", "DXV must be positive"),
        ("ACTNUM\n5*1 /", "ACTNUM: it has 5 values"),
        ("DIMENS\n2 1 3 /", "DIMENS has 2 by 1 by 3"),
        ("BOX\n1 4 1 1 1 1 /", "I goes from 1 to 4"),
        ("BOX\n1 1 1 1 1 1 /\nPERMX\n1 2 /", "its BOX has 1"),
        ("COPY\nPERMY PERMX /\n/", "COPY uses PERMY before it is given"),
        ("MULTIPLY\nPERMY 2 / PERMX 2 /\n/", "a line of its own"),
        ("MULTIPLY\nPERMX 2 /\nPERMY\n6*1.5 /", "one more a list of records"),
        ("INCLUDE\n'none.inc' /", "line 3: INCLUDE: .*none.inc does not exist"),
        ("7 8 /", "follow the slash"),
    ],
)
def test_what_is_not_applied_is_refused_by_name(read, text, message):
    with pytest.raises(InputError, match=message):
        read(BASE + text)


def test_an_unknown_keyword_and_a_missing_unit_are_caught(read):
    with pytest.raises(InputError, match="line 3: ACTNUN is not applied: it is not known"):
        read(BASE + "ACTNUN\n/")
    assert read("PERMX\n6*1e-13 /", scale=None).values.max() == 1e-13
    for text in (BASE, "PERMX\n6*1e-4 /"):
        with pytest.raises(InputError, match='add unit = "mD"'):
            read(text, scale=None)


@pytest.mark.parametrize(
    "sizes", ["DZ\n3*1 3*3 /", "DZV\n1 3 /", "EQUALS\nDZ 1 /\nDZ 3 4* 2 2 /\n/"]
)
@pytest.mark.parametrize(("shape", "axes"), [((3, 1, 2), "x y -z"), ((3, 2), "x -y")])
def test_uneven_layers_from_the_top_with_an_inactive_block(read, sizes, shape, axes):
    grid = read(f"DX\n2 1 1 /\n{sizes}\n{BASE}ACTNUM\n5*1 0 /", None, shape, axes=axes)
    bounds = np.array([[0, 0], [4, 4]])
    assert [edges.tolist() for edges in grid.edges(bounds)] == [[0, 2, 3, 4], [0, 3, 4]]
    assert grid.at(np.array([[1.9, 3.1], [2.1, 2.9]]), bounds).tolist() == [1, 5]
    assert grid.inactive.squeeze().tolist() == [[False, False], [False, False], [True, False]]


@given(st.permutations(range(3)), st.lists(st.booleans(), min_size=3, max_size=3))
def test_any_order_of_axes_gives_the_same_field(tmp_path_factory, order, downward):
    field, path = np.arange(24.0).reshape(2, 3, 4), tmp_path_factory.getbasetemp() / "k.npy"
    np.save(path, np.flip(field, np.flatnonzero(downward)).transpose(order[::-1]))
    axes = " ".join("-" * downward[axis] + "xyz"[axis] for axis in order)
    grid = read_grid(path, None, (2, 3, 4), 1.0, axes)
    assert (grid.values.tolist(), grid.warnings) == (field.tolist(), ())


@pytest.mark.parametrize("axes", ["x x", "x", "x y up", "--x y z"])
def test_bad_axes(read, axes):
    with pytest.raises(InputError, match="`axes` must name each axis"):
        read(BASE, axes=axes)


def test_a_doubt_about_the_axes_is_said(tmp_path, read):
    assert "For a section" in read(BASE, shape=(3, 2), axes="x y -z").warnings[0]
    for name, text in (("k.csv", "1,2,3\n4,5,6"), ("hk.ref", "1 2 3\n4 5 6")):
        assert "MODFLOW" in read(text, None, (3, 2), name=name).warnings[0]
    assert read("PERMX\n1 2 3 1 2 3 /").warnings == ()
    for values, doubts in (
        ([[1, 2], [3, 4]], 1),
        ([[1, 2], [2, 4]], 0),
        ([[1, 2, 3], [4, 5, 6]], 0),
    ):
        np.save(tmp_path / "k.npy", values)
        found = read_grid(tmp_path / "k.npy", None, np.shape(values)[::-1], 1.0).warnings
        assert ['axes = "y x"' in warning for warning in found] == [True] * doubts


def test_gslib(read):
    text = "Field 2\n3 2 2 1\nX\nporosity\nPerm (mD)\n" + "".join(f"0 .2 {k}\n" for k in range(4))
    assert read(text, "perm", (2, 2)).values.tolist() == [[0, 2], [1, 3]]
    assert read("\n1\nk\n5\n6\n", None, (2,)).values.tolist() == [5, 6]
    assert read("PERMX\n1\n/\nPERMY\n2\n/\n", "PERMY", (1,)).values.tolist() == [2]
    with pytest.raises(InputError, match=r"several columns \(X, porosity, Perm"):
        read(text, None, (2, 2))
    with pytest.raises(InputError, match="line 7 has 2 values"):
        read(text.replace("0 .2 1", "0 1"), "perm", (2, 2))


@given(st.sampled_from([2, 3]), st.integers(0, 1000))
def test_one_small_block_inside_a_cell_is_seen(tmp_path_factory, dimension, seed):
    mesh = Box((1.0,) * dimension, (2,) * dimension).triangulated()
    grid = Grid(tmp_path_factory.getbasetemp(), np.ones((30,) * dimension))
    assert not cell_means(grid, mesh.points[mesh.cells], mesh.bounds)[1]
    grid.values[tuple(np.random.default_rng(seed).integers(30, size=dimension))] = 2
    assert cell_means(grid, mesh.points[mesh.cells], mesh.bounds)[1]


def test_a_cell_that_only_passes_a_block_is_exact(tmp_path):
    grid, bounds = Grid(tmp_path, np.array([[1.0, 1], [1, 2]])), np.array([[0, 0], [2, 2]])
    for corners in itertools.permutations([[0, 0], [2, 0], [0, 2.0]]):
        means, varies = cell_means(grid, np.array([corners]), bounds)
        assert (means.tolist(), varies) == ([1], False)
