"""The documentation's examples run, and its names, limits and links are real."""

import io
import pkgutil
import re
import tomllib

import pandas as pd
import pytest
import typer
from helpers import ROOT

import forchheimer
from forchheimer.case import schema
from forchheimer.case.values.expressions import ARITIES
from forchheimer.cli import app
from forchheimer.readers import limits
from manual.pages import PAGES, TRANSCRIPTS
from replication.experiments import EXPERIMENTS


def page(name):
    return next(path for path in PAGES if path.stem == name).read_text()


def blocks(language):
    """Those of the pages that `python -m manual` does not run."""
    pages = [path for path in PAGES if path not in TRANSCRIPTS]
    found = [re.findall(rf"```{language}\n(.*?)```", path.read_text(), re.DOTALL) for path in pages]
    return [
        pytest.param(x, id=path.stem) for path, some in zip(pages, found, strict=True) for x in some
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run(code, tmp_path, monkeypatch, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("toml"))
def test_case_examples_solve(text):
    summary = forchheimer.solve_case(forchheimer.load_case(tomllib.loads(text))).summary
    assert summary["bound"]["guaranteed"] == (summary["water_table"] != "surface")


def test_the_papers_tutorial_shows_order_one_and_the_start_of_table_6():
    """`python -m manual --check` holds these outputs to a fresh run."""
    outputs = re.findall(r"```text\n(.*?)```", page("paper"), re.DOTALL)
    orders, levels = (pd.read_csv(io.StringIO(outputs[at]), sep=r"\s+") for at in (0, -1))
    assert list(orders.iloc[-1][["error_order", "eta_d_order"]]) == pytest.approx([1, 1], abs=0.03)
    lines = (ROOT / "tables/table6.md").read_text().splitlines()
    table = {name.strip(): row for _, name, *row in (x.split("|") for x in lines if "|" in x)}
    published, ours = (list(map(float, table[x][:4])) for x in ("published", "reconciled"))
    assert list(levels.published) == published
    assert list(levels.effectivity) == pytest.approx(ours, abs=0.011)
    assert ours == pytest.approx(published, rel=0.06)


def test_the_readme_shows_its_example_whole():
    assert f"```toml\n{(ROOT / 'examples/heterogeneous/case.toml').read_text()}```" in page(
        "README"
    )


def test_every_public_name_key_function_limit_and_target_is_documented():
    assert sorted(re.findall(r"^- `(\w+)`", page("api"), re.MULTILINE)) == forchheimer.__all__
    assert all(getattr(forchheimer, name) for name in forchheimer.__all__)
    models = *schema.Section.__subclasses__(), schema.Medium
    keys = {key for model in models for key in model.fields()}
    assert keys <= set(re.findall(r"\w+", page("case-keys")))
    assert set(ARITIES) <= set(re.findall(r"\w+", page("case-files")))
    stated = re.findall(r"\| ([\d,]+) \|", page("case-files").split("## Limits")[1])
    assert stated == [f"{value:,}" for name, value in vars(limits).items() if name.isupper()]
    assert all(f"`{target}`" in page("reproduction") for target in EXPERIMENTS)


def test_every_flag_and_every_key_of_the_results_is_documented(column):
    text = page("commands")
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for x in commands for option in x.params for flag in option.opts if "--" in flag}
    assert all(flag in text for flag in flags)
    column["fluid"] = {"viscosity": 1e-5, "molar_mass": 0.03, "temperature": 300}
    column["boundary"]["right"]["pressure"] = 1e5
    summary = forchheimer.solve_case(forchheimer.load_case(column | {"adapt": {}})).summary
    parts = *(summary[x] for x in ("bound", "fluid", "adapt")), summary["boundaries"]["top"]
    keys = {key.removesuffix("_interval") for part in (summary, *parts) for key in part}
    assert keys <= set(re.findall(r"\w+", page("results")))


def test_the_method_names_code_that_exists():
    names = re.findall(r"`((?:forchheimer|replication)\.[\w.]+)`", page("method"))
    assert len(names) > 15
    assert all(map(pkgutil.resolve_name, names))


def test_the_certificate_implements_each_numbered_equation_and_cites_no_other():
    pages = [re.findall(r"\\tag\{(\d+)\}", page(name)) for name in ("bound", "reconstruction")]
    assert all(tags == sorted(tags, key=int) for tags in pages)
    numbered = sorted(pages[0] + pages[1], key=int)
    assert numbered == [str(n + 1) for n in range(len(numbered))]
    patterns = "certify/*.py", "schemes/**/*.py", "physics/convexity.py"
    code = "".join(path.read_text() for x in patterns for path in ROOT.glob(f"forchheimer/{x}"))
    assert set(re.findall(r"(?<= )\((\d+)\)", code)) == set(numbered)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text()):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]
