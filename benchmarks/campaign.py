"""The tests on seeded problems, with many more problems than CI has time for."""

from __future__ import annotations

import os
import subprocess
import sys

from benchmarks.measuring import ROOT


def campaign() -> str:
    """FORCHHEIMER_DRAWS changes the number. Each test prints how many of its draws it certified."""
    draws = os.environ.get("FORCHHEIMER_DRAWS", "1000")
    command = [sys.executable, "-m", "pytest", "-m", "drawn", "-rP"]
    if subprocess.run(command, cwd=ROOT, env=os.environ | {"FORCHHEIMER_DRAWS": draws}).returncode:
        sys.exit("error: the campaign found the faults above")
    return f"The tests on seeded problems pass with {draws} draws.\n"
