"""The commands, on settings small enough to run at once."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
import yaml
from helpers import ROOT, python

pytestmark = pytest.mark.slow

SMALL = {"alpha_tables": {"n": 4, **{f"table{k}": {"alphas": [5, 20]} for k in (1, 2, 3, 4)}}}
RUN = ["-m", "replication", "run", "alpha_tables", "--configfile", "small.yaml"]


def test_a_killed_run_resumes_and_a_finished_one_does_nothing(tmp_path):
    (tmp_path / "small.yaml").write_text(yaml.safe_dump(SMALL))
    standard = shutil.copytree(ROOT / "tables", tmp_path / "tables") / "table2.csv"
    run = subprocess.Popen(
        [sys.executable, *RUN], cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL
    )
    while not list(tmp_path.glob("variants/*/results/logs/*.log")):
        assert run.poll() is None
        time.sleep(0.1)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert not list(tmp_path.glob("**/results/*.json"))

    resumed = python(*RUN, cwd=tmp_path)
    assert resumed.returncode == 0, resumed.stderr
    folder = re.search(r"The tables are in (variants/\S+/),", resumed.stderr)[1]
    rows = pd.read_csv(tmp_path / folder / "table2.csv")
    assert rows.alpha.tolist() == [5, 20]
    assert rows.iterations.notna().all()
    assert rows.iterations_published.isna().all()
    assert "75 not compared" in resumed.stderr
    assert standard.read_text() == (ROOT / "tables/table2.csv").read_text()
    assert not (tmp_path / "figures").exists()
    assert "Nothing to be done" in python(*RUN, cwd=tmp_path).stderr

    printed = python(*(x.replace("alpha_tables", "table2") for x in RUN), cwd=tmp_path).stdout
    lines = [line.split() for line in printed.splitlines()]
    assert ["published", "–", "–"] in lines
    assert ["reconciled", *map(str, rows.iterations)] in lines


def test_a_job_that_fails_is_named_with_its_cause(tmp_path):
    run = python("-m", "replication", "run", "newton", "--config", "max_iterations=1", cwd=tmp_path)
    assert run.returncode != 0
    assert "error: not converged after 1 steps" in run.stderr
    assert "The tables are in" not in run.stderr
    assert len(run.stderr) < 5000


@pytest.mark.skipif(not (ROOT / "results/check.txt").exists(), reason="needs `snakemake check`")
def test_a_new_comparison_removes_the_check_of_the_earlier_one(tmp_path):
    results = shutil.copytree(ROOT / "results", tmp_path / "results")
    run = python("-m", "replication", "run", "compare", "--allowed-rules", "compare", cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "tables/comparison.csv").exists()
    assert not (results / "check.txt").exists()


def test_the_committed_results_are_the_outputs_of_the_rules(tmp_path):
    """So none is left over from a rule that has gone."""
    run = python("-m", "replication", "run", "--summary", cwd=tmp_path)
    outputs = set(re.findall(r"^(?:tables|figures)/\S+", run.stdout, re.MULTILINE))
    present = (x for folder in ("tables", "figures") for x in ROOT.glob(f"{folder}/**/*.*"))
    assert outputs == {str(x.relative_to(ROOT)) for x in present}


@pytest.mark.parametrize(("target", "is_checked"), [("all", False), ("check", True)])
def test_with_other_settings_only_an_explicit_check_is_run(tmp_path, target, is_checked):
    (tmp_path / "small.yaml").write_text(yaml.safe_dump(SMALL))
    words = ["run", target, "--dry-run", "--configfile", "small.yaml"]
    run = python("-m", "replication", *words, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert ("Checking the published numbers" in run.stdout + run.stderr) == is_checked
    assert ("Finished with no check" in run.stdout + run.stderr) != is_checked


def test_the_linter_asks_only_for_an_environment_for_each_rule():
    """The rules share one environment on purpose, and the linter cannot be told so."""
    run = python("-m", "snakemake", "--lint", cwd=ROOT)
    findings = set(re.findall(r"^ +\* (.*):$", run.stderr, re.MULTILINE))
    assert findings == {"Specify a conda environment or container for each rule."}, run.stderr


def test_a_job_starts_inside_a_slurm_step(tmp_path):
    step = {"SLURM_NODELIST": "node", "SLURM_JOBID": "1", "SLURM_STEP_ID": "0"}
    settings = {"n": 2, "beta": 1, "start": "zero", "alphas": [2], "max_iterations": 50}
    words = ["compute", "alpha_tables", json.dumps({"table1": settings}), tmp_path / "out.json"]
    run = python("-m", "replication.jobs", *words, env=os.environ | step)
    assert run.returncode == 0, run.stderr


def test_a_bad_config_is_named_without_a_traceback(tmp_path):
    (tmp_path / "small.yaml").write_text("l_shape: {beta: -1}")
    run = python(*RUN, cwd=tmp_path)
    assert run.returncode != 0
    assert "l_shape.beta" in run.stderr
    assert "Traceback" not in run.stderr


def test_an_old_snakemake_gets_a_sentence(tmp_path):
    code = "from snakemake import cli, common; common.__version__ = '9.16.3'; cli.main()"
    run = python("-c", code, "--snakefile", ROOT / "Snakefile", "--dry-run", cwd=tmp_path)
    assert run.returncode != 0
    assert "Expecting Snakemake version 9.17 or higher" in run.stdout + run.stderr
    assert "Traceback" not in run.stdout + run.stderr


@pytest.mark.parametrize(
    "option", ["--workflow-profile profiles/slurm", "--workflow-profile=slurm"]
)
def test_the_slurm_profile_is_used_outside_the_checkout(tmp_path, option):
    run = python("-m", "replication", "run", "bound", "--dry-run", *option.split(), cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert "workflow specific profile profiles/slurm" in run.stderr
    assert "executor: slurm" in (tmp_path / "profiles/slurm/config.yaml").read_text()


@pytest.mark.parametrize(
    ("profile", "sentence"),
    [("profiles/slurm", "needs Snakemake's Slurm plugin"), ("profiles/pbs", "there is no profile")],
)
def test_a_missing_plugin_or_profile_gets_a_sentence(tmp_path, profile, sentence):
    code = "import sys; sys.modules['snakemake_executor_plugin_slurm'] = None\n"
    code += "import replication.__main__"
    run = python("-c", code, "run", "--dry-run", "--workflow-profile", profile, cwd=tmp_path)
    assert run.returncode != 0
    assert sentence in run.stderr
    assert "Traceback" not in run.stderr


def test_vortex_prints_a_line_for_each_alpha_and_owns_up_to_one_that_fails():
    words = "--n 10 --beta 100 --alpha 66 0.01 --start zero --max-iterations 100 --bound"
    run = python("-m", "replication", "vortex", *words.split())
    good, bad = map(json.loads, run.stdout.splitlines())
    assert (good["alpha"], good["iterations"]) == (66, 62)
    assert good["log10_err_as_printed"] < good["log10_err"]
    assert good["velocity_bound_l2"] > good["velocity_error_l2"]
    assert (bad["converged"], bad["iterations"], run.returncode) == (False, None, 1)


@pytest.mark.parametrize(
    "words", ["--n 0 --alpha 1", "--alpha nan", "--alpha -1", "--alph 1", "--n 5"]
)
def test_vortex_refuses_bad_arguments(words):
    run = python("-m", "replication", "vortex", *words.split())
    assert run.returncode == 2
    assert "Traceback" not in run.stderr
