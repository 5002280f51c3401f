"""Creates a conda environment with py-rattler. It runs on the machine's own Python, from 3.8."""

from __future__ import annotations

import argparse
import asyncio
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--downloads", type=Path, required=True)
    parser.add_argument("--prefix", type=Path, required=True)
    parser.add_argument("--channel", action="append", required=True)
    parser.add_argument("packages", nargs="+")
    given = parser.parse_args()
    try:
        asyncio.run(create(given.prefix, given.channel, given.packages, given.downloads))
    except Exception as error:  # rattler's errors have no common base
        sys.exit(f"error: the conda packages could not be installed: {error}")


if __name__ == "__main__":
    main()
