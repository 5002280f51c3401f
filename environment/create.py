"""Creates a conda environment with py-rattler. It runs on the machine's own Python, from 3.8."""

from __future__ import annotations

import argparse
import asyncio
import os
import sys
from pathlib import Path

import rattler


async def create(prefix: Path, channels: list[str], packages: list[str], downloads: Path) -> None:
    solution = await rattler.solve(
        channels,
        # rattler's strict syntax refuses conda's name=version=build.
        [rattler.MatchSpec(package, strict=False) for package in packages],
        gateway=rattler.Gateway(cache_dir=downloads / "index"),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    await rattler.install(solution, prefix, cache_dir=downloads / "packages", show_progress=False)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--downloads", type=Path, required=True)
    parser.add_argument("--prefix", type=Path, required=True)
    parser.add_argument("--channel", action="append", required=True)
    parser.add_argument("packages", nargs="+")
    given = parser.parse_args()
    try:
        asyncio.run(create(given.prefix, given.channel, given.packages, given.downloads))
    except Exception as error:  # rattler's errors have no common base
        print(f"error: the conda packages could not be installed: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    status = main()
    # rattler's threads cannot be stopped, and one that calls Python while Python shuts down crashes
    # the process (issue 40 of pyo3-async-runtimes). The work is finished, so skip the shutdown.
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
