"""The regression check passes for the paper's scheme, and for no other."""

import pytest
from helpers import ROOT

from forchheimer import Damped
from forchheimer.fem.matrices import length, shifted
from forchheimer.model.sampled_law import SampledLaw
from replication.check import numbers_agree
from replication.config import load_config
from replication.experiments import alpha_min, alpha_tables, effectivity, l_shape
from replication.findings.refinement import over_uniform
from replication.results import frame
from replication.tables.verdicts import comparison_table

pytestmark = pytest.mark.slow

CONFIG = load_config(ROOT / "config/config.yaml", {})
LIMIT = {"max_iterations": 200}


def job(experiment, settings):
    return {"settings": settings, **experiment.run(**settings)}


def sweep(**changes):
    return job(
        alpha_tables, {"n": 60, "beta": 10, "start": "zero", "alphas": [12, 18]} | LIMIT | changes
    )


@pytest.fixture(scope="module")
def results():
    """A small part of each of the paper's experiments, computed now."""
    elsewhere = sweep(n=4)
    small = {"vertices": [313], "uniform_n": [10], "repeats": 1}
    return {
        "alpha_tables": dict.fromkeys(("table1", "table3", "table4"), elsewhere)
        | {"table2": sweep()},
        "alpha_min": {"n10": job(alpha_min, CONFIG["alpha_min"] | LIMIT | {"n": 10})},
        "effectivity": {"vortex": job(effectivity, CONFIG["effectivity"] | LIMIT | small)},
        "l_shape": {
            "polygon": job(l_shape, CONFIG["l_shape"] | LIMIT | {"triangles": [400, 1500, 4000]})
        },
    }


def checked(results, folder, **sweeps):
    table = comparison_table(results | {"alpha_tables": results["alpha_tables"] | sweeps})
    table.write(folder)
    return *numbers_agree(folder / "comparison.csv"), table.rows


def test_only_what_is_still_the_papers_is_compared(results, tmp_path):
    passed, message, rows = checked(results, tmp_path)
    assert passed
    assert "2 of 2 iteration counts are exact" in message
    assert (rows.verdict == "pass").sum() == 2 + 1 + 1 + 2  # counts, Err, α_min, levels
    assert "FAIL" not in set(checked(results, tmp_path, table2=sweep(n=8))[2].verdict)


def wrong_damping(patch):
    patch.setattr(
        Damped, "linearisation", lambda self, law, u: shifted(law.secant(u), 2 * self.damping)
    )


def wrong_drag(patch):
    def secant(law, u):
        return law.resistance + 1.1 * law.inertia * length(u)

    patch.setattr(SampledLaw, "secant", secant)
    patch.setattr(SampledLaw, "drag", lambda law, u: secant(law, u) * u)


@pytest.mark.parametrize("mistake", [wrong_damping, wrong_drag])
def test_the_check_fails_when_the_scheme_is_wrong(results, tmp_path, monkeypatch, mistake):
    mistake(monkeypatch)
    passed, message, _ = checked(results, tmp_path, table2=sweep())
    assert not passed
    assert "table2" in message


def test_the_check_fails_when_a_run_does_not_converge(results, tmp_path):
    passed, _, rows = checked(results, tmp_path, table2=sweep(max_iterations=5))
    assert not passed
    assert rows[rows.verdict == "FAIL"].ours.isna().all()


def test_refinement_gathers_at_the_reentrant_corner(results):
    result = results["l_shape"]["polygon"]
    assert result["corners"] == [[1, 1]]
    assert frame(result).corner_density.is_monotonic_increasing
    assert (
        frame(result).corner_density.iloc[-1]
        > 4
        > 1.5
        > frame(result, "uniform").corner_density.max()
    )


@pytest.mark.parametrize("column", ["e_tot", "e_tot_as_printed"])
def test_adaptive_e_tot_is_below_uniform_at_equal_vertex_counts(results, column):
    result = results["l_shape"]["polygon"]
    assert (over_uniform(frame(result), frame(result, "uniform"), column) < 0.95).all()
