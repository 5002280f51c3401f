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
# Some loggers write all in capitals. In a laboratory, ML is no megalitre, and mpa no millipascal.
_USUAL = "mm cm m in ft s sec min h hr mL L cc gpm lpm g kg Pa hPa kPa MPa mbar bar psi psid"
_SPELLINGS = {name.lower(): name for name in _USUAL.split()}


@dataclass(frozen=True)
class Heading:
    text: str
    #: In small letters, with spaces between its words.
    name: str
    #: It may be unknown, or empty.
    unit: str
    #: Whether the unit is known only in another letter case, in which it is given here.
    is_respelt: bool = False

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
        return _with_unit(text, name, unit.strip())
    if not any(re.fullmatch(pattern, _words(text)) for pattern in _NAMES.values()):
        for gap in re.finditer(r" in (?!H2O)|[ _,:/]+", text):
            unit = re.sub("[ _]per[ _]|_", "/", text[gap.end() :])
            if is_unit((heading := _with_unit(text, text[: gap.start()], unit)).unit):
                return heading
    return Heading(text, _words(text), "")


def _with_unit(text: str, name: str, unit: str) -> Heading:
    respelt = re.sub("[A-Za-z]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), unit)
    if is_unit(unit) or not is_unit(respelt):
        return Heading(text, _words(name), unit)
    return Heading(text, _words(name), respelt, is_respelt=True)


def _words(name: str) -> str:
    name = re.sub("[Δ∆δ]", "delta ", name).lower()
    return " ".join(re.sub(r"[-_.,:]", " ", name).split()).strip(" /")
