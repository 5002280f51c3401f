"""Runs the studies, and writes their tables between the markers in docs/."""

from __future__ import annotations

import argparse
import os
import platform
import re
from pathlib import Path

from benchmarks import (
    blocks,
    campaign,
    certificates,
    commands,
    multigrid,
    optimisations,
    sizes,
    steps,
    tables,
    water_tables,
    wells,
)
from benchmarks.measuring import UnavailableError
from forchheimer import atomic_path
from manual.pages import PAGES

STUDIES = {
    study.__name__: study
    for studies in (
        (commands.typical, commands.ngsolve, commands.certified, commands.start),
        (campaign.campaign,),
        (certificates.accuracy, certificates.layers, certificates.rates, certificates.bound),
        (steps.peers, steps.newton, multigrid.presets),
        (optimisations.paths, optimisations.meshing),
        (sizes.scale, sizes.memory, sizes.ranks),
        (blocks.blocks,),
        (tables.sweep, tables.calibration),
        (water_tables.dams, water_tables.unconfined),
        (wells.five_spot, wells.links, wells.well_model, wells.modflow),
    )
    for study in studies
}


def hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(STUDIES)} (default: all)")
    names = parser.parse_args().studies or list(STUDIES)
    if unknown := set(names) - set(STUDIES):
        parser.error(f"unknown study {unknown.pop()!r}: choose from {', '.join(STUDIES)}")
    for name in names:
        try:
            tables = STUDIES[name]()
        except UnavailableError as reason:
            print(f"{name} is skipped: {reason}")
            continue
        text = f"{tables}\nFrom `./run python -m benchmarks {name}` on {hardware()}.\n"
        print(text)
        opening, closing = f"<!-- {name} -->\n", f"<!-- /{name} -->"
        for page in (page for page in PAGES if opening in page.read_text()):
            before, after = page.read_text().split(opening)
            with atomic_path(page) as scratch:
                scratch.write_text(before + opening + text + after[after.index(closing) :])


main()
