"""The report's Markdown as HTML that needs no network: MathML for formulas, and inline images."""

from __future__ import annotations

import base64
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from replication.presenting.notation import as_html
from replication.presenting.saving import PNG_DPI

# At this many pixels to an inch, a figure's letters are as large as the text's.
_SCREEN_DPI = 140


def as_html_body(markdown: str, folder: Path) -> str:
    def image(renderer: Any, tokens: Any, index: int, *_: Any) -> str:
        data = (folder / tokens[index].attrs["src"].removeprefix("../")).read_bytes()
        width = int.from_bytes(data[16:20]) * _SCREEN_DPI // PNG_DPI
        source = f"data:image/png;base64,{base64.b64encode(data).decode()}"
        return f'<img alt="{escapeHtml(tokens[index].content)}" width="{width}" src="{source}">'

    def text(renderer: Any, tokens: Any, index: int, *_: Any) -> str:
        return as_html(escapeHtml(tokens[index].content))

    parser = MarkdownIt("commonmark").enable("table").use(anchors_plugin, max_level=3)
    parser.use(dollarmath_plugin, renderer=as_mathml)
    parser.add_render_rule("image", image)
    parser.add_render_rule("text", text)
    tables = re.compile("<table>.*?</table>", re.DOTALL)
    body = re.sub(r'(href="\w+)\.md\b', r"\1.html", parser.render(markdown))
    return tables.sub(r'<div class="table" tabindex="0">\g<0></div>', body)


def as_mathml(formula: str, options: dict[str, Any]) -> str:
    mathml = convert(formula, display="block" if options["display_mode"] else "inline")
    # Every bar here is that of a norm, but a browser would space it as a relation.
    return re.sub(r"<mo[^>]*>(&#x0007C;|&#x02016;)</mo>", r"<mi>\1</mi>", mathml)
