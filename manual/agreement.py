"""Whether two runs printed the same, given that another processor may refine a mesh differently."""

from __future__ import annotations

import re
from decimal import Decimal

_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
#: A number, or an interval as in "2.25 ± 0.02" and "(7.38 ± 0.01)e-3".
_FIGURE = re.compile(rf"\(({_NUMBER}) ± ({_NUMBER})\)(e-?\d+)|({_NUMBER})(?: ± ({_NUMBER}))?")
_SHARE = Decimal("0.05")


def agree(old: str, new: str) -> bool:
    """The words must be the same, and each figure must be close to its counterpart."""
    if _FIGURE.sub("#", old).split() != _FIGURE.sub("#", new).split():
        return False
    pairs = zip(_FIGURE.finditer(old), _FIGURE.finditer(new), strict=True)
    return all(_are_close(*_parsed(first), *_parsed(second)) for first, second in pairs)


def _parsed(figure: re.Match[str]) -> tuple[Decimal, Decimal]:
    """The value and the half-width, which is zero for a plain number."""
    value, half_width, power = (
        figure[1] or figure[4],
        figure[2] or figure[5] or "0",
        figure[3] or "",
    )
    return Decimal(value.replace(",", "") + power), Decimal(half_width.replace(",", "") + power)


def _are_close(old: Decimal, old_width: Decimal, new: Decimal, new_width: Decimal) -> bool:
    if old_width or new_width:
        overlap = abs(old - new) <= old_width + new_width
        return overlap and max(old_width, new_width) <= 2 * min(old_width, new_width)
    last_digit = Decimal(10) ** int(old.as_tuple().exponent)
    return abs(old - new) <= max(_SHARE * abs(old), last_digit)
