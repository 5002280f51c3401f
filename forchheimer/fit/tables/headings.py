"""What the heading of a column of measurements means: its quantity and its unit."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from forchheimer.case.values.amounts import Measure, parse_measure
from forchheimer.case.values.units import is_unit
from forchheimer.errors import InputError
from forchheimer.fit.tables.pressure_units import Datum, split_datum

#: The kinds of quantity that can say how much flows, and what drives it, from the most direct.
FLOWS = ("flux", "flow rate", "mass rate")
DROPS = ("pressure", "pressure gradient", "length")

#: Words for the two ends of the sample.
ENDS = {"inlet": "inlet|upstream|in|up|injection", "outlet": "outlet|downstream|out|down|back|exit"}

_PRESSURE = "p(ress(ure)?)?"
_DROP = rf"(d|delta|diff|differential) ?{_PRESSURE}|{_PRESSURE} ?(drop|loss|diff(erence)?)"
_NAMES = {
    "flux": r"((superficial|darcy|face|approach|bulk|air|gas|water) ?)*(velocity|speed|flux|vel)"
    r"|[uv] ?[s0d]?",
    "flow rate": r"(volum(e|etric) ?)?(flow ?(rate)?|rate|discharge)|q",
    "mass rate": r"mass ?(flow)? ?(rate)?|m ?dot",
    "pressure": _DROP,
    "pressure gradient": rf"(pressure ?)?gradient|({_DROP}) ?(/|per) ?(d?[lxz]|length)",
    "length": r"head ?(loss|drop|difference)?|(d|delta) ?h",
    "inlet": rf"({ENDS['inlet']})( ?{_PRESSURE})?|{_PRESSURE} ?(at )?({ENDS['inlet']}|1|i)",
    "outlet": rf"({ENDS['outlet']})( ?{_PRESSURE})?|{_PRESSURE} ?(at )?({ENDS['outlet']}|2|o)",
}
# The other words that a name may have. None of them changes what the quantity is.
_PLAIN_WORDS = re.compile(
    rf"({'|'.join(_NAMES.values())})\d?|0?\d|[agjlmwx]|area|d[lxz]|delta|diff(erential|erence)?"
    r"|press(ure)?|drop|loss|volum(e|etric)|vol|mass|dot|specific|linear|superficial|darcy"
    r"|measured|observed|actual|mean|average|avg|total|reading|steady|applied|imposed|set"
    r"|standard|std|normal|stp|ntp|sc|meter|flowmeter|rotameter|pump|transducer|manometer"
    r"|air|gas|water|brine|oil|liquid|fluid|nitrogen|helium|argon|methane|n2|co2|he"
    r"|sample|core|plug|specimen|bed|pack|column|medium|foam|test|length|unit"
    r"|across|over|along|through|at|of|per|the"
    r"|durchfluss|volumenstrom|massenstrom|geschwindigkeit|débit|vitesse|caudal|velocidad|流量|流速"
)
_FACTOR = re.compile(r"[×*·^%⁰¹²³⁴-⁹]|(\bx|[uvpq]x|/) ?\d|\b10+\b|\de ?\+?\d|\b(thousand|million)")
_DATUM_IN_A_NAME = re.compile(r"\(?\b(gauge|gage|abs|absolute)\b\)?")
_NOT_MEASUREMENTS = re.compile(
    r"\b(low|high|err(or)?|std(ev)?|sd|sigma|uncertainty|fit(ted)?|model|predicted)\b|±"
)
# Some loggers write all in capitals. In a laboratory, ML is no megalitre, and mpa no millipascal.
_USUAL = "mm cm m in ft s sec min h hr mL L cc gpm lpm g kg Pa hPa kPa MPa mbar bar psi atm"
_SPELLINGS = {name.lower(): name for name in _USUAL.split()}


@dataclass(frozen=True)
class Heading:
    text: str
    #: In small letters, with spaces between its words.
    name: str
    #: It may be unknown, or empty. That of a pressure is plain: psi, and not psig.
    unit: str
    datum: Datum = ""
    #: Whether the unit is known only in another letter case, in which it is given here.
    is_respelt: bool = False

    def kind(self, kinds: tuple[str, ...], *, chosen: bool = False) -> str | None:
        """Which of `kinds` it is. Unless the user has `chosen` it, its name must not deny that."""
        if _NOT_MEASUREMENTS.search(self.name) and not chosen:
            return None
        by_name = next((kind for kind in kinds if self.is_named(kind)), None)
        by_unit = self.unit_kind if self.unit_kind in kinds else None
        # A pressure may be the inlet's, and a length the sample's.
        is_vague = by_unit in ("pressure", "length") and not re.search(
            rf"\b({_NAMES[by_unit]})\b", self.name
        )
        if by_unit and (chosen or by_name or not is_vague):
            return by_unit
        return by_name or (kinds[0] if chosen else None)

    def is_named(self, kind: str) -> bool:
        """Whether its name is one for this kind, or for the pressure at the "inlet" or "outlet"."""
        return bool(re.fullmatch(_NAMES[kind], self.name))

    @property
    def has_factor(self) -> bool:
        """Whether the name has a factor, as "u x 10^3" has, which may apply to u or to the data."""
        return bool(_FACTOR.search(self.name))

    @property
    def unknown_word(self) -> str | None:
        words = [] if any(map(self.is_named, _NAMES)) else re.findall(r"\w+", self.name)
        return next((word for word in words if not _PLAIN_WORDS.fullmatch(word)), None)

    @property
    def unit_kind(self) -> str | None:
        return _kind_of(self.unit)

    def measure(self, kind: str) -> Measure:
        """What a flow of this kind counts: a volume, a mass or a standard volume."""
        if (measure := parse_measure(self.unit, kind)).per_depth:
            raise InputError(f"{self.unit!r} is a rate per unit of depth: give the whole rate")
        return measure


def parse_heading(text: str) -> Heading:
    """Reads "u (mm/s)", "u [mm/s]", "u, mm/s", "u in mm/s", "u / mm s-1" and "u_mm_per_s"."""
    text = " ".join(text[:400].split())[:200]
    bracketed = re.fullmatch(r"(.*)\[(.*)\]|(.*?)\(((?:[^()]|\([^()]*\))*)\)", text)
    # In "P, bar(g)" the brackets hold only the end of the unit.
    if bracketed and not re.search(r"(?i)(bar|pa|psi) ?\((g|a|abs|gauge)\)$", text):
        name, unit = (bracketed[1], bracketed[2]) if bracketed[2] else bracketed.groups("")[2:]
        return _with_unit(text, name, unit.strip())
    bare = _with_unit(text, text, "")
    if not any(map(bare.is_named, _NAMES)):
        splits = [
            _with_unit(text, text[: gap.start()], re.sub("[ _]per[ _]|_", "/", text[gap.end() :]))
            for gap in list(re.finditer(r" in (?!H2O)|[ _,:/]+", text))[-8:]
        ]
        # "P_in_bar" is in bar, although inches per bar are a unit too.
        for is_known in (_kind_of, _is_any_unit):
            if heading := next((x for x in splits if is_known(x.unit)), None):
                return heading
    return bare


def _with_unit(text: str, name: str, unit: str) -> Heading:
    (unit, datum), name = split_datum(unit), _words(name)
    if said := _DATUM_IN_A_NAME.search(name):
        datum = datum or ("gauge" if said[1].startswith("g") else "absolute")
        name = _words(_DATUM_IN_A_NAME.sub("", name))
    respelt = re.sub("[A-Za-z]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), unit)
    if _is_any_unit(unit) or not _is_any_unit(respelt):
        return Heading(text, name, unit, datum)
    return Heading(text, name, respelt, datum, is_respelt=True)


@lru_cache(maxsize=4096)
def _kind_of(unit: str) -> str | None:
    """Which of FLOWS and DROPS the unit measures. A unit that is refused measures none."""
    for kind in (*FLOWS, *DROPS) if unit else ():
        with suppress(InputError):
            if is_unit(unit, kind) if kind in DROPS else not parse_measure(unit, kind).per_depth:
                return kind
    return None


def _is_any_unit(unit: str) -> bool:
    try:
        return bool(_kind_of(unit)) or is_unit(unit)
    except InputError:
        # It is a misleading one, which matters only if its column is used.
        return True


def _words(name: str) -> str:
    name = re.sub("[Δ∆δ]", "delta ", name).lower().translate(str.maketrans("₁₂", "12"))
    return " ".join(re.sub(r"[-_.,:]", " ", name).split()).strip(" /")
