"""For each experiment, a function of its name that takes its results and yields its tables."""

from replication.tables import beyond, paper, theory

TABLES = {f.__name__: f for group in (paper, theory, beyond) for f in group.TABLES}
