"""A plant of independent units as a fault tree, in the Open-PSA Model Exchange Format. Times are in hours."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import count
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from markovail import model
from markovail.errors import InputError, Key
from markovail.model import Exponential, Fixed, Inspection, Law, Mode, Plant, Stage, Subsystem, Weibull
from markovail.model.features import PROBABILITY, PROFILE, UNIT_CHAINS
from markovail.model.structure import groups_in, leaves_of
from markovail.results.prose import one_line
from markovail.scenarios import Scenario
from markovail.scenarios.open_psa.events import TEST_LAG
from markovail.tables.time_units import SECONDS

_DEPENDENCE = (
    "A fault tree's events are independent. Take this out, or use --to prism. markovail depart shows what it changes."
)
_EVENTS = (
    "An event has a fixed probability, a Weibull life or a uniform one from 0 with no repair, or a constant failure "
    "rate. Its repair is exponential, or takes no time after an inspection."
)
_TYING = frozenset(
    """Subsystem.standby Subsystem.start_failure Subsystem.load_sharing Subsystem.maintenance
    Subsystem.imperfect_repair Subsystem.spare Mode.spare Subsystem.delay Mode.delay Crew.hours
    Plant.overhaul""".split()  # noqa: SIM905
)
READER = model.Reader(
    "the Open-PSA export",
    model.COMMON_FEATURES - _TYING | model.ANY_LAW | PROBABILITY | UNIT_CHAINS | PROFILE,
    _DEPENDENCE,
)


def to_open_psa(scenario: Scenario) -> str:
    plant = scenario.plant
    READER.check(plant)
    _check_independent(plant)
    writer = _Writer(scenario)
    top = writer.top()
    facts = {"mission-time": repr(scenario.times[-1] * writer.hours)} if scenario.times else {}
    tree = _described("define-fault-tree", _identifier(scenario.name), scenario.description, facts.items())
    tree.extend([top, *(gate for gate in reversed(writer.gates) if gate is not top)])
    root = _element("opsa-mef", [tree, _element("model-data", [*writer.events, *writer.parameters.values()])])
    if plant.has_capacities or plant.economics:
        root.insert(0, ElementTree.Comment(" The top event is the plant down. A tree has no capacities or costs. "))
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="us-ascii").decode()}\n'


def _is_repaired(subsystem: Subsystem) -> bool:
    return bool(subsystem.chain) or any(way.repair for way in subsystem.failures)


def _check_independent(plant: Plant) -> None:
    def refuse(cause: str, *key: str | int) -> InputError:
        return InputError(f"no fault tree can express this plant, since {cause}.", _DEPENDENCE, key)

    repaired = {each.name: each for each in plant.subsystems if _is_repaired(each)}
    if repaired and plant.while_down != "run":
        raise refuse("a stop halts the clocks of its units", "while_down")
    for crew in plant.crews:
        if sum(each.units for each in repaired.values() if each.crew == crew.name) > crew.size:
            raise refuse(f"units can wait for {crew.name}", "crews", crew.name)
    for index, cause in enumerate(plant.common_causes):
        if hit := [name for name in cause.hits if name in repaired]:
            raise refuse(f"{hit[0]} is repaired by itself after a shock that it shares", "common_causes", index)
    for each in repaired.values():
        if each.failures[1:]:
            key = "modes" if each.modes else "stages"
            raise refuse(f"the {key} of {each.name} depend on each other", "subsystems", each.name, key)


class _Writer:
    """Each method returns a reference to the gate or the event that it has defined."""

    def __init__(self, scenario: Scenario) -> None:
        self.hours = SECONDS[scenario.time_unit or "h"] / SECONDS["h"]
        self.gates: list[Element] = []
        self.events: list[Element] = []
        self.parameters: dict[str, Element] = {}
        self._scenario = scenario
        self._taken: set[str] = set()
        self._shocks: dict[str, Element] = {}

    def top(self) -> Element:
        plant, tree = self._scenario.plant, self._scenario.plant.tree
        made: dict[int | str, Element] = {name: self._subsystem(plant.subsystem(name)) for name in leaves_of(tree)}
        for number, group in enumerate(groups_in(tree), 1):
            parts = [made[part if isinstance(part, str) else id(part)] for part in group.parts]
            name = group.name or ("top" if group is tree else f"gate{number}")
            made[id(group)] = self._gate(name, len(parts) - group.required + 1, parts)
        # The parts of one event are labelled with the name of their block, which may have changed.
        names = {group.name: made[id(group)].attrib["name"] for group in groups_in(tree)}
        for label in (each for event in self.events for each in event.iterfind("*/attribute[@name='event']")):
            label.set("value", names.get(stated := label.attrib["value"], stated))
        if isinstance(tree, str):
            self._gate("top", 1, [made[tree]])
        return self.gates[-1]

    def _gate(self, name: str, least: int, parts: Sequence[Element]) -> Element:
        """Other tools refuse a part that is listed twice, and a vote that is an AND or an OR."""
        places = {part: at for at, part in enumerate(parts)}
        if least in (1, len(parts)):
            formula = _element("or" if least == 1 else "and", places) if len(places) > 1 else parts[0]
        else:
            again = [part if places[part] == at else self._gate(name, 1, [part]) for at, part in enumerate(parts)]
            formula = _element("atleast", again, min=str(least))
        self.gates.append(self._defined("gate", name, formula))
        return Element("gate", name=self.gates[-1].attrib["name"])

    def _event(self, name: str, chance: Element, labels: Iterable[tuple[str, str]] = ()) -> Element:
        self.events.append(self._defined("basic-event", name, chance, labels))
        return Element("basic-event", name=self.events[-1].attrib["name"])

    def _defined(self, kind: str, name: str, body: Element, labels: Iterable[tuple[str, str]] = ()) -> Element:
        plain, facts = _identifier(name), dict(labels)
        choices = (f"{plain}_{number}" if number > 1 else plain for number in count(1))
        self._taken.add(own := next(each for each in choices if each not in self._taken))
        element = _described(f"define-{kind}", own, facts.pop("label", name if plain != name else ""), facts.items())
        element.append(body)
        return element

    def _subsystem(self, own: Subsystem) -> Element:
        causes = self._scenario.plant.common_causes
        shocks = [self._shock(index, each) for index, each in enumerate(causes) if own.name in each.hits]
        name = f"{own.name} alone" if shocks else own.name
        if own.units == 1:
            whole = self._unit(name, own)
        else:
            units = [self._unit(f"{own.name} {number}", own) for number in range(1, own.units + 1)]
            whole = self._gate(name, own.units - own.needed + 1, units)
        return self._gate(own.name, 1, [whole, *shocks]) if shocks else whole

    def _shock(self, index: int, cause: model.CommonCause) -> Element:
        if cause.name not in self._shocks:
            chance = self._chance(Mode("", cause.failure), ("common_causes", index, "failure"))
            self._shocks[cause.name] = self._event(cause.name, chance)
        return self._shocks[cause.name]

    def _unit(self, name: str, own: Subsystem) -> Element:
        key: Key = () if own.is_bare else ("subsystems", own.name)
        if own.modes[1:]:
            modes = [self._event(f"{name} {each.name}", self._chance(each, key), own.labels) for each in own.failures]
            return self._gate(name, 1, modes)
        if own.probability is not None:
            return self._event(name, self._number(own.probability), own.labels)
        if own.chain:
            return self._event(name, self._two_states(own.chain, (*key, "chain")), own.labels)
        match own.stages:
            case (Stage(Fixed(value=shift), None), Stage(Weibull() as life, None)):
                return self._event(name, self._weibull(life, shift), own.labels)
            case (_, _, *_):
                raise InputError("no basic event has several stages.", _EVENTS, (*key, "stages"))
        return self._event(name, self._chance(own.failures[0], key), own.labels)

    def _chance(self, way: Mode, key: Key) -> Element:
        match way.failure, way.repair, way.inspection:
            case Exponential() as life, None, _:
                return _timed("exponential", self._rate(life))
            case Weibull() as life, None, _:
                return self._weibull(life, 0.0)
            case model.Uniform(low=0) as life, None, _:
                return _timed("mul", self._number(1 / life.high, -1))
            case Exponential() as life, Exponential() as repair, None:
                return _timed("GLM", self._number(0.0), self._rate(life), self._rate(repair))
            case Exponential() as life, Exponential() as repair, Inspection() as tests:
                dates = self._number(tests.every, 1), self._number(tests.start, 1)
                return _timed("periodic-test", self._rate(life), self._rate(repair), *dates)
            case Exponential() as life, Fixed(value=0), Inspection() as tests:
                first = float(f"{(tests.start or tests.every) * self.hours - TEST_LAG:.15g}")
                return _timed("periodic-test", self._rate(life), self._number(tests.every, 1), self._number(first))
        raise InputError(f"no basic event has {_laws_of(way.failure, way.repair)}.", _EVENTS, key)

    def _two_states(self, chain: model.BareChain, key: Key) -> Element:
        moves = chain.transitions
        if len(chain.states) != 2 or len(chain.up) != 1 or not all(isinstance(m.after, Exponential) for m in moves):
            raise InputError("only a chain of two states, with constant rates, is a basic event.", _EVENTS, key)
        rates = [sum(1 / m.after.mean for m in moves if (m.source in chain.up) == up) for up in (True, False)]
        return _timed("GLM", self._number(float(chain.initial not in chain.up)), *(self._number(r, -1) for r in rates))

    def _weibull(self, life: Weibull, shift: float) -> Element:
        return _timed("Weibull", self._number(life.scale, 1), self._number(life.shape), self._number(shift, 1))

    def _rate(self, law: Exponential) -> Element:
        return self._number(law.rate, -1)

    def _number(self, value: float, power: int = 0) -> Element:
        """`power` is that of time in its unit. A number that is one of the scenario's parameters stays one."""
        number = Element("float", value=repr(float(value) * self.hours**power))
        name = value.formula if isinstance(value, model.Derived) else ""
        if name not in self._scenario.parameters or self.hours**power != 1 or name != _identifier(name):
            return number
        self.parameters.setdefault(name, _element("define-parameter", [number], name=name))
        return Element("parameter", name=name)


def _laws_of(failure: Law, repair: Law | None) -> str:
    return f"this {failure.title} life" + (f" with this {repair.title} repair" if repair else "")


def _identifier(name: str) -> str:
    """In the letters that every tool takes."""
    letters = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    plain = re.sub(r"[^\w-]+|-{2,}|^-|-$", "_", letters, flags=re.ASCII)
    return plain if re.match(r"[A-Za-z_]", plain) else f"_{plain}"


def _element(tag: str, children: Iterable[Element], **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.extend(list(children))
    return element


def _timed(law: str, *arguments: Element) -> Element:
    return _element(law, [*arguments, Element("system-mission-time")])


def _described(tag: str, name: str, label: str, facts: Iterable[tuple[str, str]]) -> Element:
    element = Element(tag, name=name)
    if text := one_line(label).strip():
        ElementTree.SubElement(element, "label").text = text
    if stated := [Element("attribute", name=_identifier(key), value=one_line(text)) for key, text in facts if text]:
        element.append(_element("attributes", stated))
    return element
