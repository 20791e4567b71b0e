"""The compiled engine, as Python calls it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from markovail.model import Plant, family_of, least_share, subject_of
from markovail.simulation import task as tasks
from markovail.simulation.graph import Graph
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.layout import lay_out
from markovail.simulation.numba_engine.replications import replicate
from markovail.simulation.task import Played, Task

_OPTIONS = "to_stop to_return shortest_cycle jitter counted_from scattered paired readings"
_STATE = (
    "plant stages subsystems units lives slots crews spares shocks groups blocks sections tanks shutdowns members "
    "nodes flows stale"
)
_SCRATCH = "laws details touched busy_crews due streams"  # written to as well, but not taken back after a branch
_WORD = 8  # bytes


class CompiledSimulator:
    """Plays one plant. Each call works on its own copy of the tables, so threads may share a simulator.

    The tables that hold the plant's state lie in one block of memory, so that a history can be branched by one copy.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant, self._graph = plant, Graph(plant)
        self._tables = lay_out(self._graph)
        self._gauges: dict[tuple[str, ...], tuple[np.ndarray, np.ndarray]] = {}
        state = {name: getattr(self._tables, name) for name in _STATE.split()}
        padded = [table.tobytes() + bytes(-table.nbytes % _WORD) for table in state.values()]
        self._state = np.frombuffer(b"".join(padded), np.uint64)
        offsets = accumulate(map(len, padded), initial=0)
        self._places = [(*each, offset) for each, offset in zip(state.items(), offsets, strict=False)]
        self._order = np.argsort(self._tables.laws["position"][1:]) + 1
        self._exposed_by = _first_rivals(self._tables)[self._order]

    def play(
        self, task: Task, rng: np.random.Generator, count: int, max_events: int, halt: np.ndarray | None = None
    ) -> Played:
        if task.gauges not in self._gauges:
            self._gauges[task.gauges] = _gauges_for(self.plant, task.gauges), _accounts_for(self._graph, task.gauges)
        gauges, accounts = self._gauges[task.gauges]
        words = np.concatenate([self._state, gauges.view(np.uint64)])
        state = np.empty((1 + tasks.MOST_EPISODES * bool(task.forcing), len(words)), np.uint64)
        state[0] = words
        sizes, lessons = tasks.group_sizes(count, task.groups), task.blank_lessons()
        sums = np.zeros((len(sizes), max(1, len(task.times)), task.readings))
        tables = self._tables._replace(
            **{name: np.ndarray(table.shape, table.dtype, state, offset) for name, table, offset in self._places},
            **{name: getattr(self._tables, name).copy() for name in _SCRATCH.split()},
            **(_forcing_tables(task.forcing) if task.forcing else {}),
            gauges=state[0, len(self._state) :].view(t.GAUGE),
            accounts=accounts.copy(),
            shares=np.zeros(len(self._tables.parts) * bool(len(accounts))),
            times=np.array(task.times or [math.inf], dtype=float),
            sums=sums.ravel(),
            visits=lessons.contexts.ravel(),
            lessons=lessons.entries.ravel(),
            log=np.empty(task.log_lines, tasks.LOG_LINE),
            outages=np.zeros(tasks.OUTAGE_BINS * task.keeps_histories, np.int64),
            rng=rng,
        )
        _set_options(tables, task, lessons)
        counts, histories = np.empty((len(sizes), len(self._order))), np.empty((count * task.keeps_histories, 3))
        limits = int(max_events), tasks.least_events(self.plant, task)
        flag = np.zeros(1, np.bool_) if halt is None else halt
        done, events, wasted = replicate(tables, state, sizes, counts, histories, *limits, flag)
        laws, log = tables.laws[self._order], tables.log[: tables.plant[0]["lines"]]
        kinds = np.column_stack([laws["fired"], tables.laws["exposure"][self._exposed_by], laws["first_fired"]])
        groups = sums[:done], sizes[:done], counts[:done]
        return Played(*groups, kinds, events, wasted, log, histories[: sizes[:done].sum()], tables.outages, lessons)


def _first_rivals(tables: t.Tables) -> np.ndarray:
    """For each law, the one that keeps its exposure: its own, or the first of its race in a chain."""
    found, laws = np.arange(len(tables.laws)), tables.moves["law"]
    for first, failures, repairs in tables.states[["first_move", "failures", "repairs"]].tolist():
        for race in (laws[first : first + failures], laws[first + failures : first + failures + repairs]):
            found[race] = race[:1]
    return found


def _gauges_for(plant: Plant, measures: Sequence[str]) -> np.ndarray:
    gauges = np.zeros(len(measures), t.GAUGE)
    crews, tanks = [each.name for each in plant.crews], [each.name for each in plant.tanks_in_line]
    named = {t.BUSY: crews, t.VISITS: crews, t.FULL: tanks, t.EMPTY: tanks}
    named[t.STOCKOUT] = [each.name for each in plant.spares]
    for gauge, measure in zip(gauges, measures, strict=True):
        gauge["kind"] = kind = tasks.GAUGED.index(family_of(measure))
        if kind == t.SHORTFALL:
            gauge["least"] = least_share(plant, measure)
        elif kind in named:
            gauge["subject"] = named[kind].index(subject_of(measure))
    gauges["listed"] = np.argsort(gauges["kind"])
    return gauges


def _accounts_for(graph: Graph, measures: Sequence[str]) -> np.ndarray:
    positions = {measure: at for at, measure in enumerate(measures) if family_of(measure) in tasks.GAUGED[t.BLAME :]}
    if not positions:
        return np.zeros(0, t.ACCOUNT)
    names = [*graph.names, *(each.name for each in graph.plant.shutdowns)]
    accounts = np.zeros(len(names), t.ACCOUNT)
    accounts["when_new"][: len(graph.names)] = graph.when_new
    for field, family in (("gauge", "lost"), ("blame", "blame")):
        accounts[field] = [t.NONE if name is None else positions.get(f"{family}:{name}", t.NONE) for name in names]
    return accounts


def _forcing_tables(forcing: tasks.Forcing) -> dict[str, np.ndarray]:
    contexts = np.empty(len(forcing.rates), t.CONTEXT)
    contexts["rate"], contexts["most"] = forcing.rates.sum(axis=1), forcing.most
    return {
        "contexts": contexts,
        "rates": forcing.rates.flatten(),
        "pace": np.array(list(forcing.pace), t.PIECE),
        "episodes": np.zeros(tasks.MOST_EPISODES, t.EPISODE),
    }


def _set_options(tables: t.Tables, task: Task, lessons: tasks.Lessons) -> None:
    plant = tables.plant[0]
    for option in _OPTIONS.split():
        plant[option] = getattr(task, option)
    plant["tops"], plant["grain"] = (task.forcing.tops, task.forcing.grain) if task.forcing else (1, 1.0)
    plant["tilt"] = 1.0
    plant["learns"] = lessons.entries.shape[2] if lessons.entries.size else 0
    plant["logging"] = task.log_lines > 0
    kinds = tables.gauges["kind"].tolist()
    plant["watched"] = plant["listed"] = sum(kind < t.BLAME for kind in kinds)
    plant["blames"], plant["hands_down"] = t.BLAME in kinds, t.LOST in kinds or t.LOST_WHEN_NEW in kinds
    plant["when_new_gauge"] = kinds.index(t.LOST_WHEN_NEW) if t.LOST_WHEN_NEW in kinds else t.NONE
    for position, chance in task.chances:
        tables.details[position]["chance"] = chance
    plant["metered"] |= bool(task.gauges)
    plant["followed"] = plant["metered"] or plant["logging"] or bool(task.forcing) or task.to_return == tasks.WHEN_NEW
    tables.laws["direct"] = (tables.laws["kind"] <= t.GAMMA) & (not task.paired)
