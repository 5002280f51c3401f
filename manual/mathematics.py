"""A Sphinx extension that sets formulas as MathML, which a browser draws without any script."""

from __future__ import annotations

import re
from html import escape

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

from replication.presenting.notation import as_html
from replication.report.page import as_mathml

_TAG = re.compile(r"\\tag\{(\w+)\}")
#: The scripts that the paper's tables do not need, as in ‖v‖_W and C^(2/3).
_SUBSCRIPT = re.compile(r"(?<=[‖|])_(\w)")
_POWER = re.compile(r"\^[({]([^)}]+)[)}]")


def _inline(translator: HTML5Translator, node: nodes.math) -> None:
    translator.body.append(as_mathml(node.astext(), {"display_mode": False}))
    raise nodes.SkipNode


def _displayed(translator: HTML5Translator, node: nodes.math_block) -> None:
    tex = _TAG.sub("", node.astext())
    # Equations that stand side by side are set one by one, so that a narrow screen can stack them.
    parts = [tex] if r"\begin" in tex else tex.split(r"\qquad")
    formula = "".join(as_mathml(part, {"display_mode": True}) for part in parts)
    if re.search(r"<mi>(&<|\\)", formula):
        # The converter passes on what it does not know, as letters.
        logging.getLogger(__name__).warning("this formula cannot be set", location=node)
    number = "".join(f"<span>({tag})</span>" for tag in _TAG.findall(node.astext()))
    translator.body.append(f'<div class="equation"><div>{formula}</div>{number}</div>')
    raise nodes.SkipNode


def _set_scripts(app: Sphinx, document: nodes.document, name: str) -> None:
    """In the prose, symbols are plain text such as β_F, which also reads well in an editor."""
    for text in list(document.findall(nodes.Text)):
        if isinstance(text.parent, nodes.paragraph | nodes.strong | nodes.emphasis):
            plain = escape(text.astext(), quote=False)
            marked = _SUBSCRIPT.sub(r"<sub>\1</sub>", _POWER.sub(r"<sup>\1</sup>", plain))
            if (marked := as_html(marked)) != plain:
                text.parent.replace(text, nodes.raw("", marked, format="html"))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_inline, None), (_displayed, None))
    app.connect("doctree-resolved", _set_scripts)
