"""What each optimisation gains over the plain Firedrake route that it stands in for."""

from __future__ import annotations

from benchmarks.measuring import probe, require_agreement, table


def paths() -> str:
    rows = []
    for dimension, n, degree in ((2, 300, 1), (2, 150, 2), (3, 30, 1), (3, 16, 2)):
        measured = probe("paths", dimension, n, degree)
        kernels, forms = measured["auto"], measured["forms"]
        require_agreement("the flows of the two paths", kernels["flow"], forms["flow"], 1e-8)
        rows.append(
            {"dimension": dimension, "degree": degree, "cells": measured["cells"]}
            | {"forms (s)": forms["seconds"], "kernels (s)": kernels["seconds"]}
            | {"gain": forms["seconds"] / kernels["seconds"]}
        )
    return table("A whole solve by Newton's method, on one core, with the forms compiled.", rows)


def meshing() -> str:
    rows = []
    for dimension, n in ((2, 500), (3, 44)):
        measured = probe("meshing", dimension, n)
        rows.append(
            {"dimension": dimension, "cells": measured["cells"]}
            | {"public route (s)": measured["public"], "patched (s)": measured["patched"]}
            | {"gain": measured["public"] / measured["patched"]}
        )
    return table("From arrays to a Firedrake mesh with its pressure space, on one core.", rows)
