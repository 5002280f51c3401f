"""For each experiment, a function of its name that takes its results and yields its figures."""

from replication.figures import beyond, second_case, theory, vortex

FIGURES = {f.__name__: f for group in (vortex, second_case, theory, beyond) for f in group.FIGURES}
