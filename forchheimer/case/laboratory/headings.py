"""What the heading of a column of measurements means: its quantity and its unit."""

from __future__ import annotations

import re
from dataclasses import dataclass

from forchheimer.case.values.units import is_unit

#: The kinds of quantity that can say how much flows, and what drives it, from the most direct.
FLOWS = ("flux", "flow rate", "mass rate")
DRIVES = ("pressure", "pressure gradient", "length")

_DROP = r"(d|delta|diff|differential) ?p(ress(ure)?)?|p(ress(ure)?)? ?(drop|loss|diff(erence)?)"
_NAMES = {
    "flux": r"((superficial|darcy|face|approach|bulk|air|gas|water) ?)*(velocity|speed|flux|vel)"
    r"|[uv] ?[s0d]?",
    "flow rate": r"(volum(e|etric) ?)?(flow ?(rate)?|rate|discharge)|q",
    "mass rate": r"mass ?(flow)? ?(rate)?|m ?dot",
    "pressure": _DROP,
    "pressure gradient": rf"(pressure ?)?gradient|({_DROP}) ?(/|per) ?(d?[lxz]|length)",
    "length": r"head ?(loss|drop|difference)?|(d|delta) ?h",
}
_NOT_MEASUREMENTS = re.compile(
    r"\b(low|high|err(or)?|std(ev)?|sd|sigma|uncertainty|fit(ted)?|model|predicted)\b|±"
)


@dataclass(frozen=True)
class Heading:
    text: str
    #: In small letters, with spaces between its words.
    name: str
    #: As written. It may be unknown, or empty.
    unit: str

    def kind(self, kinds: tuple[str, ...], *, chosen: bool = False) -> str | None:
        """Which of `kinds` it is. Unless the user has `chosen` it, its name must not deny that."""
        if _NOT_MEASUREMENTS.search(self.name) and not chosen:
            return None
        by_name = next((kind for kind in kinds if self.is_named(kind)), None)
        by_unit = next((kind for kind in kinds if self.unit and is_unit(self.unit, kind)), None)
        # A pressure may be the inlet's, and a length the sample's.
        is_vague = by_unit in ("pressure", "length") and not re.search(
            rf"\b({_NAMES[by_unit]})\b", self.name
        )
        if by_unit and (chosen or by_name or not is_vague):
            return by_unit
        return by_name or (kinds[0] if chosen else None)

    def is_named(self, kind: str) -> bool:
        return bool(re.fullmatch(_NAMES[kind], self.name))


def parse_heading(text: str) -> Heading:
    """Reads "u (mm/s)", "u [mm/s]", "u, mm/s", "u in mm/s", "u / mm s-1" and "u_mm_per_s"."""
    text = " ".join(text.split())[:200]
    if bracketed := re.fullmatch(r"(.*)\[(.*)\]|(.*?)\(((?:[^()]|\([^()]*\))*)\)", text):
        name, unit = (bracketed[1], bracketed[2]) if bracketed[2] else bracketed.groups("")[2:]
        return Heading(text, _words(name), unit.strip())
    if not any(re.fullmatch(pattern, _words(text)) for pattern in _NAMES.values()):
        for gap in re.finditer(r" in (?!H2O)|[ _,:/]+", text):
            unit = re.sub("[ _]per[ _]|_", "/", text[gap.end() :])
            if is_unit(unit):
                return Heading(text, _words(text[: gap.start()]), unit)
    return Heading(text, _words(text), "")


def _words(name: str) -> str:
    name = re.sub("[Δ∆δ]", "delta ", name).lower()
    return " ".join(re.sub(r"[-_.,:]", " ", name).split()).strip(" /")
