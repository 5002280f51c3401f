"""`check` passes on the workflow's tables, and fails when a fault is planted behind them."""

import json
import re
import shutil
from dataclasses import replace

import firedrake as fd
import pandas as pd
import pytest
from helpers import ROOT, table

from forchheimer import Damped
from forchheimer.physics.algebra import magnitude
from forchheimer.physics.drag import DragLaw
from forchheimer.physics.weak_form import WeakForm
from replication import jobs
from replication.beyond.reference import compute as reference
from replication.beyond.reference.tables import tables as reference_tables
from replication.claims.comparison import comparison
from replication.config import STANDARD, validated
from replication.numerics import second_case
from replication.paper.alpha_min import compute as alpha_min
from replication.paper.alpha_min import parts as searches
from replication.paper.alpha_tables import compute as alpha_tables
from replication.paper.effectivity import compute as effectivity
from replication.paper.l_shape import compute as l_shape
from replication.plan import JUDGED
from replication.presenting.results import frame, over_uniform
from replication.presenting.saving import save_text

LIMIT = {"max_iterations": 200}


@pytest.fixture
def tables(tmp_path):
    return shutil.copytree(ROOT / "tables", tmp_path / "tables")


def check(tables):
    """What it prints if it fails, and None if it passes. Only then does it write its file."""
    output = tables.parent / "check.txt"
    output.unlink(missing_ok=True)
    try:
        jobs.check(tables, output)
    except SystemExit as failure:
        assert not output.exists()
        return str(failure)
    assert "67 of 67 counts are exact" in output.read_text()
    return None


def test_it_passes_on_the_workflows_tables(tables):
    assert check(tables) is None


@pytest.mark.parametrize("name", ["comparison", "claims", "findings", "beyond/reference"])
def test_it_misses_any_one_row_of_its_tables(tables, name):
    rows = table(name)
    for index in rows.index:
        rows.drop(index).to_csv(tables / f"{name}.csv", index=False)
        assert check(tables), rows.loc[index]
    rows.head(0).to_csv(tables / f"{name}.csv", index=False)
    assert check(tables)


@pytest.mark.parametrize("name", ["claims", "findings"])
def test_it_notices_any_one_changed_verdict(tables, name):
    for row in table(name).itertuples():
        changed, other = (
            table(name),
            "not checkable" if row.verdict == "reproduced" else "reproduced",
        )
        changed.loc[row.Index, "verdict"] = other
        changed.to_csv(tables / f"{name}.csv", index=False)
        assert f"a verdict changed from {row.verdict} to {other}: {row.claim}" in check(tables)


@pytest.mark.parametrize("control", [("a fault", False), (None, None)])
def test_it_fails_on_a_control_that_does_not_flip(tables, control):
    rows = table("claims")
    index = rows.verdict.eq("reproduced").idxmax()
    rows.loc[index, ["control", "control_flips"]] = control
    rows.to_csv(tables / "claims.csv", index=False)
    assert f"the control does not flip: {rows.claim[index]}" in check(tables)


def job(experiment, settings):
    return {"settings": settings, **experiment.run(**settings)}


def sweep(**changes):
    settings = {"n": 60, "beta": 10, "start": "zero", "alphas": [12, 18]}
    return job(alpha_tables, settings | LIMIT | changes)


@pytest.fixture(scope="module")
def results():
    """A small part of each of the paper's experiments, computed now."""
    small = {"vertices": [313], "uniform_n": [10], "repeats": 1}
    return {
        "alpha_tables": dict.fromkeys(("table1", "table3", "table4"), sweep(n=4))
        | {"table2": sweep()},
        "alpha_min": {
            "vortex": job(alpha_min, searches(validated({"alpha_min": {"n": [10]}}))["vortex"])
        },
        "effectivity": {"vortex": job(effectivity, STANDARD["effectivity"] | LIMIT | small)},
        "l_shape": {
            "polygon": job(l_shape, STANDARD["l_shape"] | LIMIT | {"triangles": [912, 2000, 4000]})
        },
    }


def verdicts_with(results, table2):
    return comparison(results | {"alpha_tables": results["alpha_tables"] | {"table2": table2}})


@pytest.mark.slow
def test_the_comparison_tells_other_settings_from_a_run_that_does_not_converge(results):
    assert (comparison(results).verdict == "pass").sum() == 2 + 1 + 1 + 2  # counts, Err, α, levels
    assert "FAIL" not in set(verdicts_with(results, sweep(n=8)).verdict)
    failed = verdicts_with(results, sweep(max_iterations=5)).query("verdict == 'FAIL'")
    assert len(failed) == 3
    assert failed.ours.isna().all()


def check_changed(tables, results, **changes):
    """The numbers that `results` has are compared anew, and the others are the workflow's."""
    is_computed = comparison(results).verdict != "not compared"
    changed = comparison({name: x | changes.get(name, {}) for name, x in results.items()})
    rows = pd.concat([changed[is_computed], table("comparison")[~is_computed]])
    rows.to_csv(tables / "comparison.csv", index=False)
    return check(tables)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("experiment", "part", "message"),
    [
        ("alpha_tables", "table2", "table2 iterations (alpha=12) has no result"),
        ("alpha_min", "vortex", "table5 alpha_min (n=10) has no result"),
        ("effectivity", "vortex", "table6 effectivity (level=0) has no result"),
        ("l_shape", "polygon", "figure04 (triangles) has no result"),
    ],
)
def test_it_fails_on_a_deleted_row_of_results(tables, results, experiment, part, message):
    assert check_changed(tables, results) is None
    whole = results[experiment][part]
    shorter = {experiment: {part: whole | {"rows": whole["rows"][1:]}}}
    assert message in check_changed(tables, results, **shorter)


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"n": 8}, {"max_iterations": 5}])
def test_it_fails_on_other_settings_and_on_a_run_that_does_not_converge(tables, results, change):
    message = check_changed(tables, results, alpha_tables={"table2": sweep(**change)})
    assert "table2 iterations (alpha=12, alpha=18) has no result" in message


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / "results/check.txt").exists(), reason="needs `snakemake check`")
@pytest.mark.parametrize("experiment", ["alpha_tables", "alpha_min", "effectivity", "l_shape"])
def test_the_whole_chain_reports_a_deleted_row_with_no_traceback(tables, monkeypatch, experiment):
    monkeypatch.chdir(tables.parent)
    path = shutil.copytree(ROOT / "results", tables.parent / "results") / f"{experiment}.json"
    parts = json.loads(path.read_text())
    del next(iter(parts.values()))["rows"][-1]
    path.write_text(json.dumps(parts))
    outputs = [x for x in (*tables.iterdir(), *path.parent.glob("tables/*")) if x.is_file()]
    jobs.compare(*(f"results/{name}.json" for name in JUDGED), *map(str, outputs))
    assert "has no result" in check(tables)


def wrong_damping(patch):
    def doubled(method, law, velocity, damping=None):
        return law.secant(velocity) + 2 * (method.damping if damping is None else damping)

    patch.setattr(Damped, "linearisation", doubled)


def wrong_drag(patch):
    patch.setattr(DragLaw, "inertial_coefficient", lambda law, u: 1.1 * law.inertia * magnitude(u))


@pytest.mark.slow
@pytest.mark.parametrize("mistake", [wrong_damping, wrong_drag])
def test_it_fails_when_the_counts_change(tables, results, monkeypatch, mistake):
    mistake(monkeypatch)
    message = check_changed(tables, results, alpha_tables={"table2": sweep()})
    assert re.search("table2 .* no longer agrees", message)


def check_reference(tables, **changes):
    settings = {"n_2d": 8, "n_3d": 6, "steps": 3}
    parts = {"cases": reference.run(**settings, second_case=STANDARD["l_shape"] | LIMIT | changes)}
    (found,) = reference_tables(parts)
    save_text(found.csv(), tables / "beyond/reference.csv")
    return check(tables)


@pytest.mark.slow
@pytest.mark.parametrize("change", [{}, {"polygon": [[0, 2], [1, 2], [1, 3], [0, 3]]}])
def test_the_solver_gives_the_iterates_of_the_scheme_as_printed(tables, change):
    """No force acts on the second polygon."""
    assert check_reference(tables, **change) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("datum", "factor"), [("force", 1.01), ("force", -1), ("resistance", 1.01)]
)
def test_it_fails_on_wrong_data_in_the_second_case(tables, monkeypatch, datum, factor):
    def wrong(*arguments, right=second_case.driven_polygon):
        problem = right(*arguments)
        return replace(problem, **{datum: fd.Constant(factor) * getattr(problem, datum)})

    monkeypatch.setattr(second_case, "driven_polygon", wrong)
    assert set(re.findall(r"error: (.*) \(", check_reference(tables))) == {"second case"}


@pytest.mark.slow
@pytest.mark.parametrize("setting", [{"beta": 11}, {"alpha": 11}, {"jump": 0.5}])
def test_it_fails_on_wrong_settings_in_the_second_case(tables, setting):
    assert "error: second case" in check_reference(tables, **setting)


@pytest.mark.slow
def test_it_fails_on_a_wrong_sign_in_the_solver(tables, monkeypatch):
    """In the sign of b and g, which no published number depends on."""
    right = WeakForm.load
    monkeypatch.setattr(WeakForm, "load", lambda *arguments: -right(*arguments))
    assert "error: smooth 2D (forms): the solver differs" in check_reference(tables)


def test_the_scheme_as_printed_is_short_and_imports_nothing_of_ours():
    source = (ROOT / "replication/printed_scheme.py").read_text()
    assert len(source.splitlines()) <= 45
    assert not re.search("forchheimer|replication", source)
    assert source in (ROOT / "report/report.md").read_text()


@pytest.mark.slow
def test_refinement_gathers_at_the_reentrant_corner(results):
    result = results["l_shape"]["polygon"]
    assert result["corners"] == [[1, 1]]
    assert frame(result).corner_density.is_monotonic_increasing
    assert frame(result).corner_density.iloc[-1] > 4
    assert frame(result, "uniform").corner_density.max() < 1.5


@pytest.mark.slow
@pytest.mark.parametrize("column", ["e_tot", "e_tot_as_printed"])
def test_adaptive_e_tot_is_below_uniform_at_equal_vertex_counts(results, column):
    result = results["l_shape"]["polygon"]
    assert (over_uniform(frame(result), frame(result, "uniform"), column) < 0.95).all()
