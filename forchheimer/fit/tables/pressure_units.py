"""Units that say from where a pressure is measured: psig, bar(a) or kPa gauge."""

from __future__ import annotations

import re
from typing import Literal

#: It is empty where the unit does not say.
Datum = Literal["gauge", "absolute", ""]

_SUFFIX = r"g|gauge|gage|a|abs|absolute|d|diff"
_WITH_DATUM = re.compile(
    rf"(?i)(?<![a-z])(psi|m?bar|[hkm]?pa|atm|torr|H2O|Hg)"
    rf"(?: ?\(({_SUFFIX})\)|[ ,/-]{{0,2}}({_SUFFIX})\b)"
)


def split_datum(text: str) -> tuple[str, Datum]:
    """For example, "30 psig" gives "30 psi" and "gauge"."""
    if not (match := _WITH_DATUM.search(text)):
        return text, "absolute" if re.search(r"(?i)(?<![a-z])(atm|torr)\b", text) else ""
    datums: dict[str, Datum] = {"g": "gauge", "a": "absolute", "d": ""}
    plain = text[: match.end(1)] + text[match.end() :]
    return plain, datums[(match[2] or match[3])[0].lower()]
