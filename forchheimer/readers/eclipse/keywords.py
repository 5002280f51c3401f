"""Text in, keywords and their records out. Comments, SKIP, INCLUDE and ENDINC end here."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from os.path import isfile
from pathlib import Path

from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.numbers import SPREADSHEET_ERROR
from forchheimer.readers.text import decode, read_bytes

#: These have several records, and an empty one ends them.
EDITS = ("EQUALS", "COPY", "ADD", "MULTIPLY", "MINVALUE", "MAXVALUE", "OPERATE")
_LISTS = (
    *EDITS,
    "FAULTS",
    "MULTFLT",
    "THPRESFT",
    "PATHS",
    "ADDREG",
    "COPYREG",
    "EQUALREG",
    "MULTIREG",
    "OPERATER",
    "COPYBOX",
)
# The data of these may begin with a word.
_WORDY = (
    *_LISTS,
    "INCLUDE",
    "GRIDUNIT",
    "MAPUNITS",
    "RPTGRID",
    "GDORIENT",
    "TITLE",
    "FILEUNIT",
    "RPTGRIDL",
    "RPTINIT",
    "JFUNC",
    "JFUNCR",
    "FLUXTYPE",
)
_NAME = re.compile(r"\s*(?!(?:NAN|INF)\b)([A-Z][\w-]*)", re.IGNORECASE)
_COMMENT = rf"--|(?!{SPREADSHEET_ERROR})#"
_DATA = re.compile(rf"""(?:'[^']*'|"[^"]*"|{SPREADSHEET_ERROR}|(?!{_COMMENT})[^/])*+""")
_SPECIAL = re.compile("[/#'\"]|--")
_RECORD = re.compile(r"""\s*['"]?[A-Z]\w*['"]?\s+(?:[-+.\d]|['"]?PERM)[^/]*/""", re.IGNORECASE)

#: The text between slashes, as the number and the text of each of its lines.
Record = list[tuple[int, str]]


@dataclass
class Keyword:
    #: In capitals. It is empty for values that come before any keyword.
    name: str
    #: The included file that has it, for a message, or nothing.
    source: str
    line: int
    records: list[Record] = field(default_factory=list)
    #: Whether a slash ends it. A word with numbers and no slash may be a mere heading.
    has_slash: bool = False
    #: The first line of any values that follow its closing slash.
    stray_line: int | None = None

    @property
    def place(self) -> str:
        return f"{self.source}line {self.line}"


def read_keywords(text: str, path: Path) -> Iterator[Keyword]:
    sizes, folders = [len(text)], {}

    def expanded(text: str, chain: tuple[Path, ...]) -> Iterator[Keyword]:
        for keyword in _keywords(text, f"{chain[-1].name}, " if chain[1:] else ""):
            if keyword.name == "PATHS":
                folders.update({f"${x[0]}": x[-1] for x in map(words, keyword.records) if x})
                continue
            if keyword.name != "INCLUDE":
                yield keyword
                continue
            with about(f"{keyword.place}: INCLUDE"):
                target = _included(keyword, chain, folders)
                data = read_bytes(target, limits.DATA_FILE_BYTES)
                sizes.append(len(data))
                if len(sizes) > limits.INCLUDED_FILES + 1 or sum(sizes) > limits.DATA_FILE_BYTES:
                    raise InputError(
                        f"the limit is {limits.INCLUDED_FILES} included files, and"
                        f" {limits.DATA_FILE_BYTES:,} bytes in all"
                    )
                with about(target.name):
                    included = decode(data)
            yield from expanded(included, (*chain, target))

    return expanded(text, (path,))


def words(record: Record) -> list[str]:
    matches = re.findall(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""", " ".join(x for _, x in record))
    return ["".join(groups).strip() for groups in matches]


def _included(keyword: Keyword, chain: tuple[Path, ...], folders: dict[str, str]) -> Path:
    """The file that an INCLUDE names. `folders` has the aliases that PATHS has defined."""
    names = words(keyword.records[0]) if keyword.records else []
    if len(names) != 1 or "\0" in names[0]:
        raise InputError("give one file name, in quotes, and a slash")
    # A simulator looks beside the first file, and a person often beside the including one.
    name = re.sub(r"\$[\w-]+", lambda alias: folders.get(alias[0], alias[0]), names[0])
    paths = [file.parent / name.replace("\\", "/") for file in (chain[0], chain[-1])]
    target = next(filter(isfile, paths), paths[0])
    if isfile(target) and any(isfile(file) and target.samefile(file) for file in chain):
        cycle = " includes ".join(file.name for file in (*chain, target))
        raise InputError(f"this is a cycle ({cycle}): remove one INCLUDE")
    return target


def _keywords(text: str, source: str) -> Iterator[Keyword]:
    keyword, is_open = Keyword("", source, 1), True
    record: Record = []
    for number, line in _unskipped(text):
        takes_words = is_open and keyword.name in _WORDY
        if not takes_words and (name := _NAME.match(line)):
            keyword.records += [record] if record else []
            yield keyword
            keyword, record, is_open = Keyword(name[1].upper(), source, number), [], True
            line = line[name.end() :]
            if keyword.name == "ENDINC":
                return
        elif keyword.name == "TITLE" and not line.strip():
            is_open = False  # The title is empty, so the next line is a keyword again.
        data, slash, tail = _split(line, keyword.name == "INCLUDE")
        keyword.has_slash |= slash
        if is_open and data.strip():
            record.append((number, data))
        elif re.match(r"\s*[-+.\d]", data):
            keyword.stray_line = keyword.stray_line or number
        if is_open and (slash or (record and keyword.name == "TITLE")):
            keyword.records += [record] if record else []
            is_open = keyword.name in _LISTS and bool(record) and not tail.lstrip().startswith("/")
            record = []
            if keyword.name in EDITS and _RECORD.match(tail):
                raise InputError(
                    f"{source}line {number}: a simulator takes what follows a slash for a comment:"
                    f" put each record of {keyword.name} on a line of its own"
                )
    keyword.records += [record] if record else []
    yield keyword


def _split(line: str, is_path: bool) -> tuple[str, bool, str]:
    """The data before a slash or a comment, whether a slash comes, and what follows it."""
    if not _SPECIAL.search(line):
        return line, False, ""
    # The slashes inside a path that has no quotes do not end it.
    path = re.match(r"""\s*[^\s'"#-]\S*[^\s/]\s*(?=/|$)""", line) if is_path else None
    data = path or _DATA.match(line)
    assert data
    tail = line[data.end() :]
    return data[0], tail.startswith("/"), tail[1:]


def _unskipped(text: str) -> Iterator[tuple[int, str]]:
    """SKIP300 is for the compositional simulator: like Eclipse 100, read what it encloses."""
    is_skipping = False
    for number, line in enumerate(text.split("\n"), 1):
        if mark := re.match(r"\s*(SKIP|SKIP100|SKIP300|ENDSKIP)\b", line, re.IGNORECASE):
            name = mark[1].upper()
            is_skipping = is_skipping if name == "SKIP300" else name != "ENDSKIP"
        elif not is_skipping:
            yield number, line
