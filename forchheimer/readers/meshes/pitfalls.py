"""Refuses the files that meshio would misread, or would fail on without saying why."""

from __future__ import annotations

import re
from collections import Counter

from forchheimer.errors import InputError

_FLATTEN = (
    "make one part of the assembly, with its nodes where they belong, or save it as a Gmsh mesh"
)
# A data line of an Abaqus file does not begin with a star, and a comment begins with two.
_ABAQUS = {
    r"(?s)^\*instance\b.*^\*instance\b": f"it has several instances: {_FLATTEN}",
    # A translation of zero does no harm.
    r"^\*instance\b.*\n(\*\*.*\n|[-+ \t\r0.,]*\n)*[-+ \t0.,]*[1-9]": (
        f"its instance is moved or turned: {_FLATTEN}"
    ),
    r"(?s)^\*node[ \t]*[,\r\n].*^\*node[ \t]*[,\r\n]": (
        "it lists nodes in several places, as for several parts: put them under one *Node"
    ),
    r"^\*(ngen|nfill|ncopy|nmap|elgen|elcopy|system[ \t\r]*\n[^*]|node\b.*\bsystem *= *[cs])": (
        "it generates, copies or maps nodes or elements: export the finished mesh"
    ),
    r"^\*(node|element|elset)\b.*\binput *=": "it has data in another file: join the two",
    r"^\*elset\b.*\n((?!\*).*\n)*?[^*\n]*?(?<!\w)[a-z]": (
        "one of its sets is made of other sets: list the elements' numbers in it"
    ),
    r"(?s)^\*element[ \t]*,(?![^\n]*elset).*^\*element[ \t]*,[^\n]*elset": (
        "only some of its *Element lines name a set: name one on each"
    ),
}
_XDMF = {
    r"CollectionType=.Temporal": "it is a time series: save the mesh alone, or as a .vtu file",
}
_BY_SUFFIX = {".inp": _ABAQUS, ".xdmf": _XDMF, ".xmf": _XDMF}


def refuse_pitfalls(data: bytes, suffix: str) -> None:
    for pattern, message in _BY_SUFFIX.get(suffix, {}).items():
        if re.search(pattern.encode(), data, re.IGNORECASE | re.MULTILINE):
            raise InputError(message)
    if suffix == ".inp":
        # A set of the assembly is another than the set of that name in its part.
        sets = re.findall(
            rb"(?im)^\*el(?=(.*\binstance *=)?)\w+ *,.*?\belset *= *([^,\r\n]+)", data
        )
        counts = Counter((bool(instance), name.strip().upper()) for instance, name in sets)
        for (_, name), count in counts.items():
            if count > 1:
                raise InputError(
                    f"its set {name.decode(errors='replace')[:40]} is given {count} times, and"
                    " meshio would keep only the last: list all its elements under one *Elset"
                )
