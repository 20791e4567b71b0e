"""What a column of an equipment list holds, and in which unit, from its heading."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

from markovail.tables.units import SPELT_OUT, plain_text, read_unit

Role = Literal[
    "name", "description", "units", "required", "standby", "redundancy", "life", "failure rate", "scale", "shape",
    "repair time", "repair rate", "crew", "unit of time", "system", "train", "trains required", "capacity", "label",
]  # fmt: skip

DURATIONS: tuple[Role, ...] = ("life", "scale", "repair time")
RATES: tuple[Role, ...] = ("failure rate", "repair rate")

# Each role's headings, the surest first, in the form that `_words` gives.
_HEADINGS: dict[Role, str] = {
    "life": """mttf, mean time to failure, mtbf, mean time between failures, mean time between failure, mean life,
        mean lifetime, time to failure, time between failures, mean up time, mean uptime, mut""",
    "failure rate": """failure rate, fail rate, failures, rate of failure, failure frequency, hazard rate, lambda, λ,
        fr, fit, fits, fit rate, fpmh, afr, annual failure rate, annualized failure rate, annualised failure rate,
        annual failures, ausfallrate, taux de defaillance, tasa de fallos, tasa de fallas, taxa de falha,
        taxa de falhas""",
    "scale": "weibull scale, weibull eta, weibull η, characteristic life, eta, η, scale",
    "shape": "weibull shape, weibull beta, weibull β, weibull slope, shape, beta, β",
    "repair time": """mdt, mean down time, mean downtime, mttr, mean time to repair, mean time to restore,
        mean time to restoration, mean time to recovery, mean repair time, repair time, time to repair, repair duration,
        active repair time, restoration time, replacement time, mrt, repair, outage duration, down time, downtime,
        reparaturzeit, reparaturdauer, temps de reparation, tiempo de reparacion, tempo de reparo""",
    "repair rate": "repair rate, rate of repair, repairs, mu, μ, reparaturrate",
    "units": """qty, quantity, installed, units, total, count, n, number, amount, pcs, pieces, off, anzahl, menge,
        stuck, stuckzahl, quantite, qte, cantidad, quantidade, qtd, aantal""",
    "required": """required, req, reqd, needed, necessary, minimum, min, k, duty, running, operating, in service,
        duty standby, benotigt, erforderlich, requis, requeridos, necesarios""",
    "standby": "standby, stand by, standby type, standby mode, redundancy type, reserve",
    "redundancy": """redundancy, configuration, config, voting, arrangement, architecture, koon, moon, k out of n,
        k of n, k n, sparing, redundanz""",
    "crew": "crew, repair crew, maintenance crew, repair team",
    "system": """system, process system, plant system, main system, section, plant section, process section,
        process step, systeme, sistema, teilanlage""",
    "train": "train, process train, string, stream, strang, tren",
    "trains required": "trains required, required trains, trains needed, min trains, minimum trains, duty trains",
    "capacity": """capacity, unit capacity, train capacity, item capacity, design capacity, rated capacity, throughput,
        production capacity, capacity share, kapazitat, capacite, capacidad, capacidade""",
    "name": """tag, equipment tag, asset tag, equipment id, asset id, equipment code, kks, functional location,
        equipment name, component name, asset name, item name, part name, name, equipment, component, asset, machine,
        name of equipment, device, subsystem, sub system, item, part, block, unit, element, module, id, code, ref,
        komponente, anlage, equipement, composant, equipo, componente, equipamento""",
    "description": """description, equipment description, item description, desc, service, equipment type, type,
        designation, bezeichnung, benennung, beschreibung, descripcion, descricao""",
    "unit of time": "time unit, time units, uom, unit of measure, einheit",
}
_MEANINGS = {
    " ".join(heading.split()): (role, rank)
    for role, headings in _HEADINGS.items()
    for rank, heading in enumerate(headings.split(","))
}
EXPECTED = tuple(_MEANINGS)
"""Headings that help to tell the header from the titles above it."""

_BEFORE = "number of|no of|nr of|qty of|number|no|nr|qty|quantity|units|min|minimum|total"
_AFTER = "no|nr|number|units|qty|quantity|count|installed|(to|for) .+"
_THINGS = "equipment|component|item|part|machine|device|asset|pump|motor|fan|valve|compressor|train|channel"
_COUNTING = re.compile(rf"^({_BEFORE}) | ({_AFTER})$")
_FILLER = re.compile(r"\b(average|avg|estimated|est|predicted|assumed|per unit|each|value|parameter)\b")
_OF_FLOW = re.compile(r"[\s,_]*(in )?(%|pct|percent|[kmg](w|va)|\w+/\w+|mmscfd|[bt]p[dh])?( of \w+)?\s*")
_UNIT_FIRST = re.compile(r"^(?:average |mean )?(minutes|hours|days) (?:of )?(down ?time|repair time) per failure$")
_OTHER_UNIT = re.compile(r"/|\bper\b|\b(km|miles|cycles|starts|demands)\b")
_PREFIXED = re.compile(r"(unit|item|component|equipment|part|mean) ")


class Heading(NamedTuple):
    """`rank` orders the headings of a role, the surest first. `rest` may state a unit."""

    role: Role
    rank: int
    rest: str


def _words(text: str) -> str:
    return " ".join(_FILLER.sub(" ", re.sub(r"[\W_]+", " ", re.sub(r"\b(\w)\.", r"\1", text))).split())


def read_heading(name: str) -> Heading | None:
    """The longest start of the heading that is known. Only a time or a rate may go on, with its unit."""
    text = plain_text(name[:200]).replace("mttf/mtbf", "mttf").replace("mtbf/mttf", "mttf")
    text = _UNIT_FIRST.sub(r"\2 (\1)", text)
    outside = re.sub(r"[(\[].*", "", text)
    ends = [found.start() for found in re.finditer(r"(?<=[^\W_])(?![^\W_])", outside)]
    for end in reversed(ends):
        if (meaning := _meaning(_words(text[:end]))) is None:
            continue
        role, rank = meaning
        if role in (*DURATIONS, *RATES):
            implied = " ".join(word for word in _words(text[:end]).split() if word in SPELT_OUT)
            rest = _without_synonyms(text[end:], role)
            stated = read_unit(rest, rate=role in RATES)
            if _words(rest) in ("unit", "units"):
                return Heading("unit of time", 0, "")
            # "MTBF source" is another column, but "MTBF km" is a life in a unit that is not known.
            goes_on = read_unit(_without_synonyms(outside[end:], role), rate=role in RATES) is None
            if stated is None and goes_on and not _OTHER_UNIT.search(outside[end:]):
                return None
            if _words(text) in ("failures", "repairs"):  # a count, with no time to divide it by
                return None
            return Heading(role, rank, rest if stated and stated.base else f"{rest} {implied}")
        if role == "capacity" and _OF_FLOW.fullmatch(outside[end:]):
            return Heading(role, rank, "%" if text.startswith("%") else text[end:])
        return Heading(role, rank, "") if end == ends[-1] else None
    return None


def _meaning(words: str) -> tuple[Role, int] | None:
    if words in _MEANINGS:
        return _MEANINGS[words]
    bare = _COUNTING.sub("", _COUNTING.sub("", words))
    if bare in _MEANINGS and _MEANINGS[bare][0] in ("units", "required", "standby"):
        return _MEANINGS[bare]
    if re.fullmatch(rf"(number|no|nr|qty) of ({_THINGS})s?", words):
        return "units", 0
    if _MEANINGS.get(re.sub(" (no|nr|number|name|id)$", "", words), ("",))[0] in ("name", "system", "train"):
        role, rank = _MEANINGS[words.rpartition(" ")[0]]
        return role, rank + (role != "name" and not words.endswith("name"))  # a system's name before its number
    found = _MEANINGS.get(_PREFIXED.sub("", words, count=1))
    return found if found and found[0] in (*DURATIONS, *RATES) else None


def _without_synonyms(rest: str, role: Role) -> str:
    """As in `Failure rate λ (1/h)` and `Mean time to repair (MTTR), h`."""

    def kept(word: re.Match[str]) -> str:
        is_synonym = _MEANINGS.get(word[0], ("",))[0] == role and word[0] not in SPELT_OUT
        return "" if is_synonym else word[0]

    return _FILLER.sub(" ", re.sub(r"[^\W\d_]+", kept, rest))
