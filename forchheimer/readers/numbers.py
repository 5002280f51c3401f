"""Numbers as data files spell them."""

from __future__ import annotations

import re

#: Also Fortran's 1D-3, and a bare .0225.
NUMBER = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?)"
#: #DIV/0!, #NAME? or #N/A, also in other languages. It is a missing number, and not a comment.
SPREADSHEET_ERROR = r"#(?:N/[ADB]\b|NV\b|[¡¿]?[A-ZÄÖÜ][A-ZÄÖÜ/0_]+[!?])"
_NUMBER = re.compile(rf"{NUMBER}|[-+]?(?i:nan|inf(?:inity)?)", re.ASCII)
_FORTRAN = str.maketrans("dD", "ee")


def parse_number(token: str) -> float | None:
    return float(token.translate(_FORTRAN)) if _NUMBER.fullmatch(token) else None
