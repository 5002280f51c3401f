"""The generated pages are current, and the check of the site's links can fail."""

import pytest

from manual import links, reference


def test_the_generated_pages_are_current():
    for path, text in reference.pages().items():
        assert path.read_text() == text, "run `python -m manual --no-run`"


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ('<a href="other.html#here"></a><a href="https://example.org"></a><a href="#"></a>', None),
        ('<a href="gone.html"></a>', "does not exist"),
        ('<a href="other.html#gone"></a>', "does not exist"),
        ('<img src="gone.png">', "does not exist"),
        ('<script src="https://example.org/x.js"></script>', "from a network"),
    ],
)
def test_a_broken_link_or_a_download_is_a_fault(tmp_path, html, fault):
    (tmp_path / "index.html").write_text(html)
    (tmp_path / "other.html").write_text('<h1 id="here"></h1>')
    assert [fault in message for message in links.faults(tmp_path)] == [True] * bool(fault)
