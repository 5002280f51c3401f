"""The Eclipse reader agrees with OPM's parser on seeded random files."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

from forchheimer import InputError
from forchheimer.readers.eclipse import read_eclipse

opm_parser = pytest.importorskip("opm.io.parser")
opm_state = pytest.importorskip("opm.io.ecl_state")

MILLIDARCY = 9.869232667160128e-16
PERMEABILITIES = ("PERMX", "PERMY", "PERMZ")
SPELLINGS = {"PERMX": ["PERMX"] * 4 + ["PERMR"], "PERMY": ["PERMY"] * 4 + ["PERMTHT"]}


class Writer:
    """Draws the text of a grid file, and writes the files that it includes into `folder`."""

    def __init__(self, seed, folder):
        self.random, self.folder = random.Random(seed), folder
        self.counts = [self.random.randint(1, 4) for _ in range(3)]
        self.size = int(np.prod(self.counts))
        self.included = itertools.count()

    def text(self):
        draw = self.random
        parts = [self.geometry(), self.first("PORO"), self.first("PERMX")]
        parts += [
            self.first(name) if draw.random() < 0.6 else f"COPY\nPERMX {name} /\n/\n"
            for name in PERMEABILITIES[1:]
        ]
        parts += [self.listed(name) for name in ("NTG", "MULTPV") if draw.random() < 0.3]
        parts += [self.wrapped(self.change()) for _ in range(draw.randint(0, 5))]
        parts += [self.listed("ACTNUM")] if draw.random() < 0.3 else []
        if draw.random() < 0.4:
            parts += ["EDIT\n", *(self.pore_volume_change() for _ in range(draw.randint(1, 3)))]
        return "".join(parts)

    def geometry(self):
        draw = self.random
        widths = [
            draw.choices([0.5, 1.1, 2, 30], k=n) if draw.random() < 0.5 else [0.1] * n
            for n in self.counts
        ]
        unit = draw.choice(["", "GRIDUNIT\nFEET /\n", "GRIDUNIT\n'CM' /\n", "GRIDUNIT\nMETRES /\n"])
        tops = self.keyword("TOPS", [100] * (self.counts[0] * self.counts[1]))
        kind = draw.choice(["arrays", "vectors", "corner points"])
        if kind == "vectors":
            return unit + "".join(map(self.keyword, ("DXV", "DYV", "DZV"), widths)) + tops
        if kind == "arrays":
            arrays = [some.ravel() for some in np.meshgrid(*widths[::-1], indexing="ij")[::-1]]
            return unit + "".join(map(self.keyword, ("DX", "DY", "DZ"), arrays)) + tops
        x, y, z = (draw.choice([0, 4500]) + np.cumsum([0, *some]) for some in widths)
        pillars = [[i, j, z[0], i, j, z[-1]] for j in y for i in x]
        depths = np.repeat(np.repeat(z, 2)[1:-1], 4 * self.counts[0] * self.counts[1])
        return unit + self.keyword("COORD", np.ravel(pillars)) + self.keyword("ZCORN", depths)

    def keyword(self, name, values):
        """None is a default. The separators and the use of repeats vary."""
        words = []
        for value, run in itertools.groupby(values):
            count, word = len(list(run)), "" if value is None else f"{value:.12g}"
            words += [f"{count}*{word}"] if self.random.random() < 0.6 else [word or "1*"] * count
        gaps = self.random.choice([[" "], [",", ", "], [" ", "\n", "\t", " -- a / note\n"]])
        return f"{name}\n{''.join(word + self.random.choice(gaps) for word in words)}/\n"

    def number(self, name):
        if name.startswith("PERM"):
            return self.random.randint(1, 999)
        return 0 if self.random.random() < 0.15 else 0.25 if name == "PORO" else 1

    def spelled(self, name):
        return self.random.choice(SPELLINGS.get(name, [name]))

    def listed(self, name, size=None, defaults=0.15):
        values = [self.number(name) for _ in range(size or self.size)]
        values = [None if self.random.random() < defaults else value for value in values]
        return self.keyword(self.spelled(name), values)

    def box(self):
        return [sorted(self.random.choices(range(1, n + 1), k=2)) for n in self.counts]

    def boxed(self, name, box, defaults):
        size = int(np.prod([last - first + 1 for first, last in box]))
        return f"{self.keyword('BOX', np.ravel(box))}{self.listed(name, size, defaults)}ENDBOX\n"

    def first(self, name):
        """Gives an array its first values: everywhere, in the top layer, or in part."""
        chance, (nx, ny, _) = self.random.random(), self.counts
        if chance < 0.15:
            return self.boxed(name, [[1, nx], [1, ny], [1, 1]], defaults=0)
        if chance < 0.3:
            return f"EQUALS\n{name} 0.25 {self.indices() if name == 'PORO' else ''} /\n/\n"
        return self.listed(name, defaults=0.05 if chance < 0.45 else 0)

    def indices(self):
        words = [str(x) if self.random.random() < 0.8 else "1*" for x in np.ravel(self.box())]
        words = self.random.choice([[], ["6*"], ["4*", *words[4:]], words[:2], words, words])
        return self.random.choice([" ", ", "]).join(words)

    def change(self):
        draw = self.random
        kind = draw.choice(["list", "BOX", "EQUALS", "COPY", "MULTIPLY", "ADD", "M..VALUE"])
        name = draw.choice([*PERMEABILITIES, "PORO", "ACTNUM"])
        if kind == "list":
            return self.listed(name, defaults=0.7)
        if kind == "BOX":
            return self.boxed(name, self.box(), defaults=0.1)
        records = []
        for _ in range(draw.randint(1, 3)):
            source, target = map(self.spelled, draw.sample(PERMEABILITIES, 2))
            start = {"EQUALS": f"{name} {self.number(name)}", "COPY": f"{source} '{target}'"}
            records.append(
                f"{start.get(kind, f'{target} {draw.randint(2, 400)}')} {self.indices()}"
            )
        kind = kind.replace("..", draw.choice(["IN", "AX"]))
        text = f"{kind}\n{''.join(f'{record} /{chr(10)}' for record in records)}/\n"
        if draw.random() < 0.2:
            return f"{self.keyword('BOX', np.ravel(self.box()))}{text}ENDBOX\n"
        return text

    def wrapped(self, text):
        chance = self.random.random()
        if chance < 0.1:
            return f"SKIP\n{text}ENDSKIP\n"
        if chance < 0.3:
            name = f"part{next(self.included)}.inc"
            ending = self.random.choice(["", "ENDINC\n" + self.change()])
            (self.folder / name).write_text(text + ending)
            return f"INCLUDE\n'{name}' /\n"
        return text

    def pore_volume_change(self):
        kind = self.random.choice(["EQUALS", "MULTIPLY", "ADD", "MINVALUE", "PORV", "MULTPV"])
        if kind in ("PORV", "MULTPV"):
            return self.listed(kind, defaults=0.5)
        return f"{kind}\nPORV {self.random.choice([0, 0, 5])} {self.indices()} /\n/\n"


def read_with_opm(folder, counts, parser):
    """The active blocks, their permeabilities in mD, and the volumes and depths of all blocks."""
    # OPM lists the values of active blocks only, so FIPNUM tells which blocks those are.
    numbers = " ".join(str(n + 1) for n in range(np.prod(counts)))
    (folder / "CASE.DATA").write_text(
        f"RUNSPEC\nDIMENS\n{' '.join(map(str, counts))} /\nWATER\nGRID\nINCLUDE\n'grid.inc' /\n"
        f"PROPS\nREGIONS\nFIPNUM\n{numbers} /\n"
    )
    state = opm_state.EclipseState(parser.parse(str(folder / "CASE.DATA")))
    fields, grid = state.field_props(), state.grid()
    values = {name: fields.get_double_array(name) / MILLIDARCY for name in PERMEABILITIES}
    return fields.get_int_array("FIPNUM") - 1, values, grid.getCellVolume(), grid.getCellDepth()


def compare(seed, folder, parser):
    """Asserts that whatever both read is the same, and returns who read the file."""
    writer = Writer(seed, folder)
    text, path = writer.text(), folder / "grid.inc"
    path.write_text(text)
    # Every other file is read through the whole deck that includes it.
    path = folder / "CASE.DATA" if seed % 2 else path
    try:
        active, values, volumes, depths = read_with_opm(folder, writer.counts, parser)
    except (RuntimeError, ValueError, IndexError):
        return "OPM refuses"
    outcome = "both read"
    for name in PERMEABILITIES:
        try:
            blocks = read_eclipse(path.read_text(), name, tuple(writer.counts), path)
        except InputError as error:
            # These are the refusals that are meant, where OPM reads on.
            if "2 times" in str(error) or not len(active):
                outcome = "given twice, or nothing active"
            elif "NTG is not applied" in str(error):
                assert "PORV" in text, f"seed {seed}"
                outcome = "PORV keeps a block whose NTG is zero"
            else:
                assert "is not given" in str(error), f"seed {seed}"
                assert (values[name] == 0).any(), f"seed {seed}"
                outcome = "left to a default of zero"
            continue
        inactive = np.zeros(writer.size, bool) if blocks.inactive is None else blocks.inactive
        assert np.flatnonzero(~inactive).tolist() == active.tolist(), f"seed {seed}"
        assert blocks.values[active] == pytest.approx(values[name], rel=1e-9), f"seed {seed}"
        metres, *_ = blocks.length_units.values()
        dx, dy, dz = (blocks.widths[n] * metres for n in range(3))
        assert np.einsum("k,j,i", dz, dy, dx).T.ravel() == pytest.approx(volumes), f"seed {seed}"
        steps = np.diff(depths[:: len(dx) * len(dy)])
        assert (dz[1:] + dz[:-1]) / 2 == pytest.approx(steps), f"seed {seed}"
    return outcome


def test_generated_files_are_read_as_opm_reads_them(tmp_path):
    parser = opm_parser.Parser()
    outcomes = Counter(compare(seed, tmp_path, parser) for seed in range(200))
    assert outcomes["both read"] >= 130


DECK = """RUNSPEC
TITLE
GRID of two layers
DIMENS
2 1 2 /
OIL
WATER
GAS
DISGAS
FIELD
EQLOPTS
THPRES /
ENDSCALE
NODIR REVERS /
TABDIMS
/
PATHS
'ROCK' 'rock' /
/
START
1 JAN 2020 /
GRID
INIT
DX
4*10 /
DY
4*10 /
DZ
4*5 /
TOPS
2*1000 /
PORO
4*0.2 /
INCLUDE
'$ROCK/k.inc' /
PROPS
PVTO
20 50 1.10 1.5 /
80 200 1.25 1.0
300 1.23 1.1 /
/
REGIONS
FIPNUM
1 1 2 2 /
SCHEDULE
WELSPECS
P1 G1 1 1 1000 OIL /
/
MULTZ
4*0.5 /
END
"""


def test_the_grid_of_a_whole_deck(tmp_path):
    (tmp_path / "rock").mkdir()
    (tmp_path / "rock/k.inc").write_text("PERMX\n1 2 3 4 /\nMULTIPLY\nPERMX 10 /\n/\n")
    (path := tmp_path / "CASE.DATA").write_text(DECK)
    assert opm_parser.Parser().parse(str(path))["PERMX"].get_raw_array().tolist() == [1, 2, 3, 4]
    # What the rest includes need not be there.
    text = DECK.replace("PVTO", "INCLUDE\n'lost.inc' /\nPVTO")
    blocks = read_eclipse(text, "PERMX", None, path)
    assert (blocks.values.tolist(), blocks.downward) == ([10, 20, 30, 40], (2,))
    assert (blocks.length_units, blocks.warnings) == ({"feet": 0.3048}, ())
    assert read_eclipse(DECK, "fipnum", None, path).values.tolist() == [1, 1, 2, 2]
    with pytest.raises(InputError, match="DUALPORO is not applied"):
        read_eclipse(DECK.replace("DISGAS", "DUALPORO"), "PERMX", None, path)
