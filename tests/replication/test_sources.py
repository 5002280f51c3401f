"""A job depends on every file that it could read."""

import pytest
from helpers import ROOT

from replication import sources
from replication.config import STANDARD
from replication.experiments import EXPERIMENTS
from replication.paper import alpha_min


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_a_computation_depends_on_the_whole_solver_and_on_no_table_or_figure(experiment):
    (own,) = ROOT.glob(f"replication/*/{experiment}/compute.py")
    used = {*sources.SHARED["computing"], *sources.own(experiment)}
    needed = {*ROOT.glob("forchheimer/**/*.py"), *ROOT.glob("replication/numerics/*.py"), own}
    assert used >= needed | {ROOT / "replication/printed_scheme.py"}
    assert used.isdisjoint({own.with_name("tables.py"), *ROOT.glob("replication/report/*")})


def test_the_tables_and_the_article_depend_on_the_published_numbers_and_the_templates():
    data = {*ROOT.glob("replication/**/*.csv"), *ROOT.glob("replication/**/*.jinja")}
    assert ROOT / "replication/published/counts.csv" in data <= set(sources.SHARED["presenting"])


def test_the_published_dampings_reach_their_job_as_settings_which_snakemake_watches():
    assert alpha_min.parts(STANDARD)["vortex"]["alphas_published"][-1] == 87
