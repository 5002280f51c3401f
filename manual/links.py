"""Checks that each link inside a built site leads somewhere, and that no page needs a network."""

from __future__ import annotations

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {""}
        #: Each with its tag.
        self.addresses: set[tuple[str, str]] = set()
        self.feed(path.read_text())

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if name == "id" and value:
                self.anchors.add(value)
            elif name in ("href", "src") and value:
                self.addresses.add((tag, value))


def faults(site: Path) -> list[str]:
    pages = {path.resolve(): _Page(path) for path in sorted(site.rglob("*.html"))}
    messages = []
    for path, page in pages.items():
        name = path.relative_to(site.resolve())
        for tag, address in sorted(page.addresses):
            parts = urlsplit(address)
            if parts.scheme or parts.netloc:
                if tag != "a" and parts.scheme != "data":
                    messages.append(f"{name} loads {address} from a network")
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            has_anchor = target not in pages or unquote(parts.fragment) in pages[target].anchors
            if not (target.exists() and has_anchor):
                messages.append(f"{name} links to {address}, which does not exist")
    return messages
