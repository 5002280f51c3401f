"""The runner of the tutorials shows what was printed, and fails where a reader would."""

import pytest

from manual import transcripts
from manual.agreement import agree


@pytest.fixture
def follow(tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    monkeypatch.setattr(transcripts, "PAGES", [page])

    def follow(text):
        page.write_text(text)
        return transcripts.run_page(page)

    return follow


def test_saved_files_reach_the_commands_and_old_outputs_are_replaced(follow):
    page = (
        "Save `a.csv`:\n\n```csv\n1,2\n```\n\n```console\n$ tr , + \\\n  < a.csv\n{}$ ls\n{}```\n"
    )
    assert follow(page.format("stale\n", "")) == page.format("1+2\n", "a.csv\n")


def test_python_blocks_make_one_script(follow):
    page = "```python\nx = 6\nprint(x)\n```\n```text\n{}```\n```python\nprint(7 * x)\n```\n"
    page += "```text\n{}```\n"
    assert follow(page.format("", "41\n")) == page.format("6\n", "42\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("```console\n$ exit 3\n```\n", "status 3"),
        ("```console\n$ false | cat\n```\n", "status 1"),
        ("```python\n1 / 0\n```\n", "ZeroDivisionError"),
        ("```python\nprint(1)\n```\n", "no `text` block"),
        ("```toml\na = 1\n```\n", "neither saved nor run"),
        ("```console\ntyped by hand\n```\n", "neither saved nor run"),
        ("    indented\n", "cannot be run"),
        ("```sh\n./run nothing\n```\n", "does not run `./run nothing`"),
        ("![A picture](../images/page/old.png)\n", "did not write"),
    ],
)
def test_a_page_that_cannot_be_followed_is_refused(follow, text, cause):
    with pytest.raises(transcripts.PageError, match=cause):
        follow(text)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("1,204 cells", "1,198 cells", True),
        ("(7.380 ± 0.012)e-3", "(7.38 ± 0.02)e-3", True),
        ("1054.8 ± 0.4 mbar", "1056.8 ± 0.4 mbar", False),
        ("1054.8 ± 0.4 mbar", "1055 ± 3 mbar", False),
        ("(7.38 ± 0.02)e-3", "(7.38 ± 0.02)e-2", False),
        ("4.74e-09", "5.74e-09", False),
        ("2.0 certified", "2.0 not certified", False),
    ],
)
def test_outputs_may_differ_only_as_two_machines_would(old, new, expected):
    assert agree(old, new) is expected
