"""A plant, laid out as the compiled engine's tables."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from markovail import model as m
from markovail.model.kinds import Kind
from markovail.simulation import task
from markovail.simulation.numba_engine import tables as t

_DTYPES = {
    "plant": t.PLANT,
    "laws": t.LAW,
    "stages": t.STAGE,
    "subsystems": t.SUBSYSTEM,
    "units": t.UNIT,
    "slots": t.SLOT,
    "crews": t.CREW,
    "groups": t.GROUP,
    "links": t.LINK,
    "shocks": t.SHOCK_SOURCE,
    "cases": t.OVERHAUL_CASE,
    "states": t.STATE,
    "moves": t.MOVE,
}


def lay_out(plant: m.Plant) -> t.Tables:
    """The plant's tables, with no generator and no room for a log yet."""
    return _Layout(plant).tables()


def _leaves_for(count: int) -> int:
    return 1 << max(0, count - 1).bit_length()


class _Layout:
    def __init__(self, plant: m.Plant) -> None:
        self.plant = plant
        self.rows: dict[str, list[dict[str, Any]]] = {name: [] for name in _DTYPES}
        self.position = {subsystem.name: index for index, subsystem in enumerate(plant.subsystems)}
        self.values: list[float] = []
        self.members: list[int] = []
        self.flows: list[float] = []
        self.links: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self.seats: dict[str, list[int]] = {crew.name: [] for crew in plant.crews}
        self.ranks = {priority: rank for rank, priority in enumerate(sorted(set(plant.priorities)))}
        self.crews = {crew.name: (index, crew) for index, crew in enumerate(plant.crews)}
        self.nodes = 0
        self.kinds = task.kind_positions(plant)
        self._add("laws", kind=t.ENDLESS)  # NO_LAW

    def tables(self) -> t.Tables:
        if self.plant.chain:
            self._add_chain(self.plant.chain)
        else:
            blocks = self.plant.blocks
            self._add_group(m.Series((blocks,)) if isinstance(blocks, str) else blocks, t.NONE, 0)
            for subsystem, priority in zip(self.plant.subsystems, self.plant.priorities, strict=True):
                self._add_subsystem(subsystem, priority)
        self._add_plant()
        built = {name: self._table(name) for name in _DTYPES}
        count = {name: len(table) for name, table in built.items()}
        streams = task.PURPOSES * count["units"] + count["shocks"] + count["moves"] + 1
        return t.Tables(
            **built,
            values=np.array(self.values, dtype=float),
            members=np.array(self.members, dtype=np.uint32),
            nodes=np.zeros(self.nodes, t.NODE),
            flows=np.array(self.flows, dtype=float),
            touched=np.zeros(count["subsystems"], np.uint32),
            stale=np.zeros(count["subsystems"], np.uint32),
            busy_crews=np.zeros(count["crews"], np.uint32),
            due=np.zeros(count["slots"], np.int64),
            choices=np.zeros(count["slots"] + count["moves"], t.CHOICE),
            odds=np.zeros(task.MODES),
            tilts=np.zeros(0),
            streams=np.zeros(streams, np.uint64),
            log=np.zeros(0, task.LOG_LINE),
            outages=np.zeros(0, np.int64),
            rng=None,
        )

    def _add(self, table: str, **fields: Any) -> int:
        self.rows[table].append(fields)
        return len(self.rows[table]) - 1

    def _table(self, name: str) -> np.ndarray:
        dtype = _DTYPES[name]
        return np.array([tuple(row.get(field, 0) for field in dtype.names or ()) for row in self.rows[name]], dtype)

    def _tree(self, leaves: int) -> int:
        self.nodes += 2 * leaves
        return self.nodes - 2 * leaves

    def _list(self, members: Iterable[int]) -> dict[str, int]:
        first = len(self.members)
        self.members.extend(members)
        return {"first": first, "count": len(self.members) - first}

    def _law(self, law: m.Law | None, event: Kind) -> int:
        if law is None:
            return t.NONE
        facts = {"position": self.kinds[event], "mean": law.mean, "forcible": task.can_be_forced(law)}
        return self._add("laws", **facts, **self._parameters(law))

    def _parameters(self, law: m.Law) -> dict[str, float]:
        match law:
            case m.Exponential(rate):
                return {"kind": t.EXPONENTIAL if rate else t.ENDLESS, "shape": rate, "scale": law.mean}
            case m.Weibull(shape, scale):
                return {"kind": t.WEIBULL, "shape": shape, "scale": scale}
            case m.Lognormal(sigma, median):
                return {"kind": t.LOGNORMAL, "shape": sigma, "scale": median}
            case m.Gamma(shape, mean):
                return {"kind": t.GAMMA, "shape": shape, "scale": mean / shape}
            case m.Fixed(value):
                return {"kind": t.FIXED, "scale": value}
            case m.Uniform(low, high):
                return {"kind": t.UNIFORM, "shape": low, "scale": high}
            case m.Empirical(values):
                self.values.extend(sorted(values))
                first = len(self.values) - len(values)
                return {"kind": t.EMPIRICAL, "first": first, "count": len(values), "scale": max(values)}

    def _add_chain(self, chain: m.BareChain) -> None:
        number = {state: index for index, state in enumerate(chain.states)}
        leaving, away, up = defaultdict(list), task.leading_away(self.plant), set(chain.up)
        for position, move in enumerate(chain.transitions):
            leaving[move.source].append((position, move))
        for state in chain.states:
            self._add("states", first_move=len(self.rows["moves"]), moves=len(leaving[state]), up=state in up)
            for position, move in leaving[state]:
                law = self._law(move.after, Kind("transition", position=position))
                self._add("moves", target=number[move.target], law=law, stream=position, away=away[position])

    def _add_group(self, group: m.Group, parent: int, position: int) -> None:
        """Every part starts down; the first replication brings them up as it would after an overhaul."""
        series, leaves = isinstance(group, m.Series), _leaves_for(len(group.parts))
        index = self._add(
            "groups",
            flow=len(self.flows),
            leaves=leaves,
            position=position,
            parent=parent,
            required=group.required,
            series=series,
        )
        flows = [0.0] * (leaves + len(group.parts)) + [1.0 if series else 0.0] * (leaves - len(group.parts))
        for node in reversed(range(1, leaves)):
            flows[node] = min(flows[2 * node], flows[2 * node + 1])
        self.flows.extend(flows)
        for place, part in enumerate(group.parts):
            if isinstance(part, str):
                self.links[part].append((index, place))
            else:
                self._add_group(part, index, place)

    def _add_subsystem(self, subsystem: m.Subsystem, priority: float) -> None:
        crew_index, crew = self.crews[subsystem.crew] if subsystem.crew else (t.NONE, None)
        maintenance, inspection, imperfect = subsystem.maintenance, subsystem.inspection, subsystem.imperfect_repair
        name, standby = subsystem.name, subsystem.standby is not None
        index = self._add(
            "subsystems",
            first_unit=len(self.rows["units"]),
            units=subsystem.units,
            first_stage=len(self.rows["stages"]),
            stages=len(subsystem.stages),
            first_link=len(self.rows["links"]),
            links=len(self.links[subsystem.name]),
            standby_queue=self._tree(_leaves_for(subsystem.units)) if standby else 0,
            standby_leaves=_leaves_for(subsystem.units),
            required=subsystem.needed,
            crew=crew_index,
            rank=self.ranks[priority] if crew and crew.order != "fifo" else 0,
            unit_capacity=subsystem.unit_capacity,
            standby=standby,
            speed=subsystem.standby or 0.0,
            start_failure=subsystem.start_failure,
            repair_cost=subsystem.repair_cost,
            maintenance_law=self._law(maintenance.duration if maintenance else None, Kind("maintenance", name)),
            start_law=self._law(m.Fixed(0) if subsystem.start_failure else None, Kind("start_failure", name)),
            age_limit=maintenance.age if maintenance else math.inf,
            maintenance_cost=maintenance.cost if maintenance else 0.0,
            every=inspection.every if inspection else 0.0,
            first=inspection.start if inspection else 0.0,
            kijima=imperfect.kijima if imperfect else 0,
            q=imperfect.q if imperfect else 0.0,
            ages=bool(standby or maintenance or imperfect),
        )
        for group, position in self.links[subsystem.name]:
            self._add("links", group=group, position=position)
        # Row k holds the failure that leaves level k, the repair that returns to it, and the capacity at it.
        capacities = [1.0, *(stage.capacity for stage in subsystem.stages[:-1])]
        for level, (stage, capacity) in enumerate(zip(subsystem.stages, capacities, strict=True)):
            failure = self._law(stage.failure, Kind("failure", name, level))
            repair = self._law(stage.repair, Kind("repair", name, level))
            self._add("stages", failure=failure, repair=repair, capacity=capacity)
        seats = self.seats[crew.name] if crew else []
        for _ in range(subsystem.units):
            unit = len(self.rows["units"])
            slot = self._add("slots", owner=unit)
            # Only a unit with stages can be under repair and wearing at once; any other needs one clock.
            job_slot = self._add("slots", owner=unit) if len(subsystem.stages) > 1 else slot
            self._add("units", subsystem=index, slot=slot, job_slot=job_slot, seat=len(seats), next_job_share=1.0)
            seats.append(unit)

    def _add_plant(self) -> None:
        plant, overhaul = self.plant, self.plant.overhaul
        for crew in plant.crews:
            leaves = _leaves_for(len(self.seats[crew.name]))
            self._add(
                "crews",
                first_seat=self._list(self.seats[crew.name])["first"],
                leaves=leaves,
                size=crew.size,
                preemptive=crew.order == "preemptive",
                **{queue: self._tree(leaves) for queue in ("waiting", "waiting_urgent", "in_hand", "in_hand_urgent")},
            )
        first_shock_slot = len(self.rows["slots"])
        for index, cause in enumerate(plant.common_causes):
            self._add("slots", owner=index)
            self._add("shocks", law=self._law(cause.failure, Kind("shock", cause.name)), **self._subsystems(cause.hits))
        for position, case in enumerate(overhaul.by_failed if overhaul else (), 1):
            law = self._law(case.duration, Kind("overhaul", position=position))
            self._add("cases", law=law, **self._subsystems(case.subsystems))
        own_slot = self._add("slots") if overhaul or plant.chain else 0
        leaves = _leaves_for(len(self.rows["slots"]))
        self._add(
            "plant",
            leaves=leaves,
            clocks=self._tree(leaves * (1 if plant.while_down == "run" else 2)),
            failure_base=t.CALENDAR if plant.while_down == "run" else t.OPERATING,
            own_slot=own_slot,
            sources=len(plant.subsystems) + len(plant.common_causes),
            first_shock_slot=first_shock_slot,
            overhaul_law=self._law(overhaul.duration if overhaul else None, Kind("overhaul")),
            overhaul_cost=overhaul.cost if overhaul else 0.0,
            window=0.0 if task.is_memoryless(plant) else task.SAME_INSTANT,
            revenue=plant.economics.revenue if plant.economics else 0.0,
            is_chain=plant.chain is not None,
            maintains=any(subsystem.maintenance for subsystem in plant.subsystems),
            freezes=plant.while_down == "freeze",
            graded=task.is_graded(plant),
        )

    def _subsystems(self, names: Iterable[str]) -> dict[str, int]:
        return self._list(sorted({self.position[name] for name in names}))
