"""Runs the README and the tutorials, brings the pages up to date, and builds the site."""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
from difflib import unified_diff
from pathlib import Path

from forchheimer import atomic_path
from manual import links, reference, transcripts
from manual.agreement import agree
from manual.pages import ROOT, TRANSCRIPTS

SITE = ROOT / "site"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m manual", description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--check", action="store_true", help="fail if a page was out of date")
    choice.add_argument("--no-run", action="store_true", help="keep the outputs that are shown")
    arguments = parser.parse_args()

    fresh = reference.pages()
    for page in [] if arguments.no_run else TRANSCRIPTS:
        print(f"running {page.relative_to(ROOT)}", flush=True)
        try:
            fresh[page] = transcripts.run_page(page)
        except transcripts.PageError as error:
            sys.exit(f"error: {page.relative_to(ROOT)}: {error}")
    outdated = [page for page, text in fresh.items() if _update(page, text)]
    _build_site()
    print(f"The site starts at {SITE / 'index.html'}")
    if arguments.check and outdated:
        names = ", ".join(str(page.relative_to(ROOT)) for page in outdated)
        sys.exit(f"error: {names} had to be updated. Check the text around each change, and commit")


def _update(page: Path, text: str) -> bool:
    """Write the page, and say whether it changed by more than another machine's round-off would."""
    old = page.read_text() if page.exists() else ""
    is_outdated = not (agree(old, text) if page in TRANSCRIPTS else old == text)
    if is_outdated:
        print(*unified_diff(old.splitlines(), text.splitlines(), n=0, lineterm=""), sep="\n")
    with atomic_path(page) as scratch:
        scratch.write_text(text)
    return is_outdated


def _build_site() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch, "site")
        options = ["--fail-on-warning", "--quiet", f"--conf-dir={ROOT / 'manual'}"]
        options += [f"--doctree-dir={scratch}/doctrees"]
        if subprocess.run([sys.executable, "-m", "sphinx", *options, ROOT, built]).returncode:
            sys.exit("error: Sphinx reported the faults above")
        shutil.copyfile(built / "README.html", built / "index.html")
        if faults := links.faults(built):
            sys.exit("\n".join(f"error: {fault}" for fault in faults))
        shutil.rmtree(SITE, ignore_errors=True)
        shutil.move(built, SITE)


main()
