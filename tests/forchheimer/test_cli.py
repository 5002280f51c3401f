import json

import pytest
from helpers import ROOT, python, write_case
from typer.testing import CliRunner

import forchheimer
from forchheimer.cli import app


def solve(case, folder, *options):
    return CliRunner().invoke(app, ["solve", str(case), "--out", str(folder), *options])


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.parametrize(
    ("words", "status", "says"),
    [
        (["--help"], 0, "solve"),
        (["--version"], 0, forchheimer.__version__),
        (["solve", "none.toml"], 2, "none.toml does not exist"),
        (["solve", "broken.toml"], 2, "line 1"),
        (["solve", "unit.toml"], 2, "fluid.density"),
        (["solve", "good.toml", "--out", "good.toml/result"], 2, "is a file"),
    ],
)
def test_answers_without_importing_firedrake(tmp_path, column, words, status, says):
    (tmp_path / "broken.toml").write_text("density = 1000 kg\n")
    write_case(tmp_path / "good.toml", column)
    write_case(tmp_path / "unit.toml", column | {"fluid": {"viscosity": 1, "density": "1 m"}})
    run = python("-X", "importtime", "-m", "forchheimer", *words, cwd=tmp_path)
    assert run.returncode == status
    assert says in run.stdout + run.stderr
    assert "Traceback" not in run.stderr
    assert "| firedrake" not in " ".join(run.stderr.split())


def test_a_failed_run_keeps_the_earlier_result(tmp_path, column, monkeypatch):
    case, out = tmp_path / "case.toml", tmp_path / "out"
    column["source"] = {"rate": 0.05}
    assert solve(write_case(case, column), out).exit_code == 0
    earlier = contents(out)
    assert {"summary.json", "solution.pvd", "pressure.png", "mesh.png"} < earlier.keys()

    unbalanced = solve(write_case(case, column | {"boundary": {}}), out)
    assert (unbalanced.exit_code, contents(out)) == (2, earlier)
    assert "do not balance" in unbalanced.output

    breaking = {"options": {"pc_type": "none", "ksp_max_it": 1}}
    assert solve(write_case(case, column | {"solver": breaking}), out).exit_code == 1
    assert contents(out) == earlier

    with monkeypatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: out.read_text())
        assert solve(write_case(case, column), out).exit_code == 2
    assert contents(out) == earlier

    for _ in range(2):
        stalled = solve(write_case(case, column | {"solver": {"max_iterations": 1}}), out)
        assert stalled.exit_code == 1
        assert "not converged" in stalled.output
        assert json.loads((out / "summary.json").read_text())["converged"] is False
        assert not (out / "solution.pvd").exists()
        assert contents(out / "previous") == earlier


def test_a_stored_case_and_summary_of_format_1_still_hold(tmp_path):
    def assert_kept(stored, now):
        for key, value in stored.items():
            if isinstance(value, dict):
                assert_kept(value, now[key])
            elif key.endswith(("flow_rate", "mean_pressure", "format_version", "converged")):
                assert now[key] == pytest.approx(value, rel=1e-6)
            else:
                assert type(now[key]) is type(value), key

    stored = ROOT / "tests/format_1"
    assert solve(stored / "case.toml", tmp_path, "--no-plots", "--quiet").exit_code == 0
    assert_kept(*(json.loads((x / "summary.json").read_text()) for x in (stored, tmp_path)))
