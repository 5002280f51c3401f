import os
import re
import shutil
import subprocess

import pytest
from helpers import ROOT

PAGE = ROOT / "report/report.html"
BROWSER = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
PROBE = """<script>onload = () => document.title = ["probe",
  [...document.images].filter(image => image.naturalWidth > 0).length,
  performance.getEntriesByType("resource").length,
  document.documentElement.scrollWidth <= innerWidth].join()</script>"""


def test_the_markdown_opens_with_the_claims_and_shows_every_figure():
    text = (ROOT / "report/report.md").read_text()
    claims = text.split("| claim | verdict | evidence |")[1].split("\n\n")[0].splitlines()[2:]
    verdicts = {
        "reproduced",
        "reproduced under a stated reading",
        "not reproduced",
        "not checkable",
    }
    assert {line.split(" | ")[1] for line in claims} == verdicts
    assert sum(line.startswith("| Theorem") for line in claims) == 9
    assert set(re.findall(r"figures/(\w+)\.png", text)) == {
        x.stem for x in ROOT.glob("figures/*.png")
    }
    assert not re.search(r"\bnan\b|\{\{", text)


@pytest.mark.skipif(not (BROWSER and PAGE.exists()), reason="needs Chromium and `snakemake report`")
@pytest.mark.parametrize("width", [500, 1300])
def test_the_page_stands_alone_in_a_browser(tmp_path, width):
    page = tmp_path / "report.html"
    page.write_text(PAGE.read_text() + PROBE)
    flags = ["--headless", f"--user-data-dir={tmp_path}/profile", f"--window-size={width},900"]
    flags += ["--disable-background-networking", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    run = subprocess.run(
        [BROWSER, *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120
    )
    figures = len(list(ROOT.glob("figures/*.png")))
    assert re.search("<title>(.*)</title>", run.stdout)[1] == f"probe,{figures},0,true"
