"""A plant, laid out as the compiled engine's tables."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from markovail import model as m
from markovail.model.kinds import Kind
from markovail.simulation import task
from markovail.simulation.graph import Graph
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.sources import Sources

_DTYPES = {
    "plant": t.PLANT,
    "laws": t.LAW,
    "stages": t.STAGE,
    "subsystems": t.SUBSYSTEM,
    "details": t.DETAIL,
    "units": t.UNIT,
    "lives": t.LIFE,
    "slots": t.SLOT,
    "crews": t.CREW,
    "spares": t.SPARE,
    "groups": t.GROUP,
    "links": t.LINK,
    "blocks": t.BLOCK,
    "sections": t.SECTION,
    "tanks": t.TANK,
    "shutdowns": t.SHUTDOWN,
    "shocks": t.SHOCK_SOURCE,
    "cases": t.OVERHAUL_CASE,
    "states": t.STATE,
    "moves": t.MOVE,
    "sources": t.SOURCE,
}


def lay_out(graph: Graph) -> t.Tables:
    """The plant's tables, with no generator and no room for a log yet."""
    return _Layout(graph).tables()


def _leaves_for(count: int) -> int:
    return 1 << max(0, count - 1).bit_length()


def _tree_of(values: np.ndarray, join: np.ufunc, padding: float) -> np.ndarray:
    """With its root at 1, and each node joining the two below it."""
    levels = [np.concatenate([values, np.full(_leaves_for(len(values)) - len(values), padding)])]
    while len(levels[-1]) > 1:
        levels.append(join(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate([[padding], *reversed(levels)])


def _mode_of(subsystem: m.Subsystem, name: str | None) -> int:
    return subsystem.position_of(name) if subsystem.modes else 0


class _Layout:
    def __init__(self, graph: Graph) -> None:
        self.graph, self.plant = graph, (plant := graph.plant)
        self.rows: dict[str, list[dict[str, Any]]] = {name: [] for name in _DTYPES}
        self.position = {subsystem.name: index for index, subsystem in enumerate(plant.subsystems)}
        self.values: list[float] = []
        self.members: list[int] = []
        self.flows: list[float] = []
        self.lists: list[int] = []
        self.parts: list[int] = []
        self.links: list[list[tuple[int, int]]] = [[] for _ in graph.names]
        ruled = (
            node for node, each in enumerate(graph.groups) if isinstance(each, m.Standby) or node in graph.hold_ups
        )
        self.blocks = {node: index for index, node in enumerate(ruled)}
        self.stopped = {position for stopped in graph.stopped for position in stopped}
        self.seats: dict[str, list[int]] = {crew.name: [] for crew in plant.crews}
        self.ranks = {priority: rank for rank, priority in enumerate(sorted(set(plant.priorities)))}
        self.crews = {crew.name: (index, crew) for index, crew in enumerate(plant.crews)}
        self.spares = {spare.name: index for index, spare in enumerate(plant.spares)}
        self.nodes = 0
        self.graded = task.is_graded(plant)
        self.unit_streams = [task.stream_of("unit", s.name, at) for s in plant.subsystems for at in range(s.units)]
        self.streams = [first + purpose for first in self.unit_streams for purpose in range(task.PURPOSES)]
        self.streams += [*(task.stream_of("shock", c.name) for c in plant.common_causes), task.stream_of("overhaul")]
        self.kinds = task.kind_positions(plant)
        self.sources = Sources(plant)
        self._add("laws", kind=t.ENDLESS)  # NO_LAW

    def tables(self) -> t.Tables:
        for node in range(len(self.graph.groups)):
            self._add_group(node)
        for subsystem, priority in zip(self.plant.subsystems, self.plant.priorities, strict=True):
            self._add_subsystem(subsystem, priority)
        for owner, position, _ in self.sources.all:
            self._add("sources", subsystem=t.NONE if owner is None else owner, position=position)
        steps, asked = task.demand_steps(self.plant)
        self._add_plant(len(steps))
        built = {name: self._table(name) for name in _DTYPES}
        count = {name: len(table) for name, table in built.items()}
        return t.Tables(
            **built,
            values=np.array(self.values, dtype=float),
            members=np.array(self.members, dtype=np.uint32),
            lists=np.array(self.lists, dtype=np.int32),
            parts=np.array(self.parts, dtype=np.int32),
            steps=steps,
            peaks=_tree_of(asked, np.maximum, 0.0),
            nodes=np.zeros(self.nodes, t.NODE),
            flows=np.array(self.flows, dtype=float),
            touched=np.zeros(count["subsystems"], np.uint32),
            stale=np.zeros(count["subsystems"], np.uint32),
            busy_crews=np.zeros(count["crews"], np.uint32),
            due=np.zeros(count["slots"], np.int64),
            **dict.fromkeys(("rates", "visits", "lessons", "times", "sums", "shares"), np.zeros(0)),
            contexts=np.zeros(0, t.CONTEXT),
            pace=np.zeros(0, t.PIECE),
            episodes=np.zeros(0, t.EPISODE),
            gauges=np.zeros(0, t.GAUGE),
            accounts=np.zeros(0, t.ACCOUNT),
            stream_names=np.array(self.streams, np.uint64),
            streams=np.zeros(len(self.streams), np.uint64),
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

    def _new_streams(self, first: int, count: int) -> int:
        self.streams += range(first, first + count)
        return len(self.streams) - count

    def _flow_tree(self, count: int, series: bool) -> int:
        """With every part down."""
        first = len(self.flows)
        self.flows += _tree_of(np.zeros(count), *((np.minimum, math.inf) if series else (np.add, 0.0))).tolist()
        return first

    def _links_of(self, node: int) -> dict[str, int]:
        for group, position in self.links[node]:
            self._add("links", group=group, position=position)
        return {"first_link": len(self.rows["links"]) - len(self.links[node]), "links": len(self.links[node])}

    def _berth_of(self, node: int) -> tuple[int, int]:
        return (self.blocks[berth.switch], berth.part) if (berth := self.graph.berths[node]) else (t.NONE, 0)

    def _fixed_list(self, members: list[int]) -> dict[str, int]:
        self.lists += members
        return {"first": len(self.lists) - len(members), "count": len(members)}

    def _list(self, members: Iterable[int]) -> dict[str, int]:
        first = len(self.members)
        self.members.extend(members)
        return {"first": first, "count": len(self.members) - first}

    def _law(self, law: m.Law | None, event: Kind) -> int:
        if law is None:
            return t.NONE
        facts = {"position": self.kinds[event], "mean": law.mean, "first_fired": math.inf}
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

    def _add_chain(self, subsystem: m.Subsystem, chain: m.BareChain) -> None:
        up, races = set(chain.up), self.sources.races[subsystem.name]
        subject = "" if subsystem.is_bare else subsystem.name
        for state, failures, repairs, damage in zip(
            chain.states, *races, self.sources.damages_of(subsystem), strict=True
        ):
            first = len(self.rows["moves"])
            for position, target in failures + repairs:
                law = self._law(chain.transitions[position].after, Kind("transition", subject, position))
                self._add("moves", target=target, law=law, stream=position)
            self._add(
                "states",
                first_move=first,
                failures=len(failures),
                repairs=len(repairs),
                law=self.rows["moves"][first]["law"] if failures else t.NO_LAW,
                up=state in up,
                capacity=self.plant.state_factor(subsystem, state),
                damage=damage,
            )
        for _ in max(races.failures, key=len):
            self._add("stages")

    def _add_group(self, node: int) -> None:
        """Every part starts down; the first replication brings them up as it would after an overhaul."""
        group, parts = self.graph.groups[node], self.graph.parts[node]
        series, deferred = isinstance(group, m.Series), len(self.links[node]) > 1 or node in self.blocks
        parent, position = self.links[node][0] if node and not deferred else (t.NONE, 0)
        self._add(
            "groups",
            flow=self._flow_tree(len(parts), series),
            leaves=_leaves_for(len(parts)),
            parent=parent,
            position=position,
            required=group.required,
            series=series,
            deferred=deferred,
            first_part=len(self.parts),
            parts=len(parts),
            block=self.blocks.get(node, t.NONE),
            **(self._links_of(node) if deferred else {}),
        )
        self.parts += parts
        for place, part in enumerate(parts):
            self.links[part].append((node, place))

    def _add_block(self, node: int) -> None:
        graph, (outer, part) = self.graph, self._berth_of(node)
        self._add(
            "blocks",
            group=node,
            outer=outer,
            part=part,
            switches=node in graph.speeds,
            speed=graph.speeds.get(node, 0.0),
            length=graph.hold_ups.get(node, 0.0),
            capacity=graph.when_new[node],
            slot=self._add("slots", owner=self.blocks[node]) if node in graph.hold_ups else 0,
            **self._fixed_list(graph.within.get(node, [])),
        )

    def _add_line(self) -> None:
        idlers: list[list[int]] = [[] for _ in self.graph.sections]
        for position, sections in enumerate(self.graph.idles_with):
            for index in sections:
                idlers[index].append(position)
        for parts, members in zip(self.graph.sections, idlers, strict=True):
            self._add("sections", first_part=parts.start, end_part=parts.stop, **self._fixed_list(members))
        for index, tank in enumerate(self.plant.tanks_in_line):
            size, initial = (each / self.plant.full_capacity for each in (tank.size, tank.level))
            self._add("tanks", slot=self._add("slots", owner=index), size=size, initial=initial)

    def _add_shutdown(self, index: int, shutdown: m.Shutdown) -> None:
        self._add(
            "shutdowns",
            slot=self._add("slots", owner=index),
            law=self._law(m.Fixed(shutdown.duration), Kind("shutdown", shutdown.name)),
            **{key: getattr(shutdown, key) for key in ("start", "every", "duration", "cost", "renews")},
            **self._fixed_list(self.graph.stopped[index]),
        )

    def _add_subsystem(self, subsystem: m.Subsystem, priority: float) -> None:
        crew_index, crew = self.crews[subsystem.crew] if subsystem.crew else (t.NONE, None)
        maintenance, imperfect, modes = subsystem.maintenance, subsystem.imperfect_repair, len(subsystem.modes) or 1
        name, standby = subsystem.name, subsystem.standby is not None
        index, chain, fixed = self.position[name], subsystem.chain, subsystem.probability is not None
        node = len(self.graph.groups) + index
        is_paced = self.graph.berths[node] or self.graph.idles_with[index] or index in self.stopped
        ages = standby or maintenance or imperfect or modes > 1 or subsystem.load_sharing or chain or is_paced
        self._add(
            "subsystems",
            first_unit=len(self.rows["units"]),
            units=subsystem.units,
            first_stage=len(self.rows["stages"]),
            stages=len(subsystem.stages) or 1,
            modes=modes,
            start_mode=_mode_of(subsystem, subsystem.start_failure_mode),
            **self._links_of(node),
            standby_queue=self._tree(_leaves_for(subsystem.units)) if standby else 0,
            leaves=_leaves_for(subsystem.units),
            required=subsystem.needed,
            crew=crew_index,
            rank=self.ranks[priority] if crew and crew.order != "fifo" else 0,
            unit_capacity=self.plant.unit_share(subsystem),
            chained=chain is not None,
            fixed=fixed,
            standby=standby,
            speed=subsystem.standby or 0.0,
            start_failure=subsystem.start_failure,
            maintenance_law=self._law(maintenance.duration if maintenance else None, Kind("maintenance", name)),
            start_law=self._law(m.Fixed(0) if subsystem.start_failure else None, Kind("start_failure", name)),
            age_limit=maintenance.age if maintenance else math.inf,
            maintenance_cost=maintenance.cost if maintenance else 0.0,
            kijima=imperfect.kijima if imperfect else 0,
            q=imperfect.q if imperfect else 0.0,
            load_sharing=subsystem.load_sharing,
            ages=bool(ages) and not fixed,
            always_judged=bool(self.graded or subsystem.load_sharing),
            pace=1.0,
            shut_by=t.NONE,
            flows=True,
            urgent=chain is not None and self.plant.while_down == "freeze",  # it may never be judged up
        )
        self._add_detail(subsystem, node)
        self._add_stages(subsystem)
        if chain:
            self._add_chain(subsystem, chain)
        seats = self.seats[crew.name] if crew else []
        own = {"subsystem": index, "stage": self.rows["subsystems"][-1]["first_stage"]}
        if len(subsystem.stages) == 1 and self.plant.while_down == "run" and not (ages or crew):
            stage = self.rows["stages"][-1]
            own |= {"plain": True, "laws": stage["failure"] + stage["repair"]} if stage["direct"] else {}
        for _ in range(subsystem.units):
            unit, slot = len(self.rows["units"]), len(self.rows["slots"])
            for mode in range(modes):
                self._add("slots", owner=unit, mode=mode, **own)
                first, count = self.unit_streams[unit] + task.PURPOSES * mode, len(chain.transitions) if chain else 0
                stream = self._new_streams(first, count or task.PURPOSES) if mode or chain else task.PURPOSES * unit
                self._add("lives", stream=stream)
            # With stages or a chain, a unit can be under repair as it wears. Any other's first clock serves its jobs.
            job_slot = slot
            if len(subsystem.stages) > 1 or (chain and any(self.sources.races[name].repairs)):
                job_slot = self._add("slots", owner=unit, **own)
                self._add("lives")
            self._add("units", subsystem=index, slot=slot, job_slot=job_slot, seat=len(seats), next_job_share=1.0)
            seats.append(unit)

    def _add_detail(self, subsystem: m.Subsystem, node: int) -> None:
        (block, part), probability = self._berth_of(node), subsystem.probability or 0.0
        sections = self._fixed_list(self.graph.idles_with[self.position[subsystem.name]])
        self._add(
            "details",
            block=block,
            part=part,
            first_section=sections["first"],
            sections=sections["count"],
            first_state=len(self.rows["states"]),
            flow=self._flow_tree(subsystem.units, series=False) if subsystem.chain else 0,
            repair_cost=subsystem.repair_cost,
            probability=probability,
            chance=probability,
        )

    def _add_stages(self, subsystem: m.Subsystem) -> None:
        """With stages, row k holds the failure that leaves level k, the repair back to it, and the capacity at it."""
        capacities = dict(enumerate((stage.capacity for stage in subsystem.stages), 1))
        for position, mode in enumerate(subsystem.failures):
            waits = mode.inspection or mode.spare is not None or mode.delay
            self._add(
                "stages",
                failure=self._law(mode.failure, Kind("failure", subsystem.name, position)),
                repair=self._law(mode.repair, Kind("repair", subsystem.name, position)),
                delay=self._law(mode.delay, Kind("delay", subsystem.name, position)),
                spare=t.NONE if mode.spare is None else self.spares[mode.spare],
                capacity=capacities.get(position, 1.0),
                repair_cost=mode.repair_cost,
                damage=self.sources.damage(subsystem, position),
                every=mode.inspection.every if mode.inspection else 0.0,
                first=mode.inspection.start if mode.inspection else 0.0,
                direct=mode.repair is not None and not waits and len(subsystem.modes) <= 1,
            )

    def _add_crew(self, index: int, crew: m.Crew) -> None:
        seats, changes = self.seats[crew.name], crew.hours.changes if crew.hours else ()
        leaves = _leaves_for(len(seats))
        self._add(
            "crews",
            first_seat=self._list(seats)["first"],
            seats=len(seats),
            leaves=leaves,
            size=crew.size,
            preemptive=crew.order == "preemptive",
            **{queue: self._tree(leaves) for queue in ("waiting", "waiting_urgent", "in_hand", "in_hand_urgent")},
            cost=crew.cost,
            visit_cost=crew.visit_cost,
            on_duty=True,
            first_change=len(self.values),
            changes=len(changes),
        )
        if crew.hours and changes:
            self.values += [*changes, crew.hours.every + changes[0]]
            shift = {"every": crew.hours.every, "starts_on": crew.hours.starts_on}
            self.rows["crews"][-1].update(shift, shift_slot=self._add("slots", owner=index))

    def _add_spare(self, index: int, spare: m.Spare) -> None:
        """No more can be on order than its stock and one for each unit that waits."""
        users = task.users_of(self.plant, spare)
        slots = [self._add("slots", owner=index) for _ in range(users and users + spare.stock)]
        self._add(
            "spares",
            law=self._law(spare.lead_time, Kind("delivery", spare.name)) if users else t.NO_LAW,
            stream=self._new_streams(task.stream_of("spare", spare.name), 1),
            slots=self._list(slots)["first"],
            ring=self._list([0] * users)["first"],
            users=users,
            stock=spare.stock,
            cost=spare.cost,
            damage=self.sources.damage_of_order(spare),
        )

    def _add_plant(self, steps: int) -> None:
        plant, overhaul = self.plant, self.plant.overhaul
        first_shock_slot = len(self.rows["slots"])
        for index, cause in enumerate(plant.common_causes):
            self._add("slots", owner=index)
            hit = self.graph.struck[index]
            self._add("shocks", law=self._law(cause.failure, Kind("shock", cause.name)), **self._list(hit))
            self._list(_mode_of(plant.subsystems[position], cause.mode) for position in hit)
        for position, case in enumerate(overhaul.by_failed if overhaul else (), 1):
            law = self._law(case.duration, Kind("overhaul", position=position))
            self._add("cases", law=law, **self._list({self.position[name] for name in case.subsystems}))
        own_slot = self._add("slots") if overhaul else 0
        for index, crew in enumerate(plant.crews):
            self._add_crew(index, crew)
        for node in self.blocks:
            self._add_block(node)
        self._add_line()
        first_lasting_slot = len(self.rows["slots"])
        for index, shutdown in enumerate(plant.shutdowns):
            self._add_shutdown(index, shutdown)
        step_slot = self._add("slots") if steps else 0
        first_order_slot = len(self.rows["slots"])
        for index, spare in enumerate(plant.spares):
            self._add_spare(index, spare)
        leaves, stands = _leaves_for(len(self.rows["slots"])), plant.while_down != "run" and not plant.tanks
        defers = any(group["deferred"] for group in self.rows["groups"])
        pending_leaves = _leaves_for(len(self.graph.groups) * defers)
        self._add(
            "plant",
            leaves=leaves,
            clocks=self._tree(leaves * (2 if stands else 1)),
            failure_base=t.OPERATING if stands else t.CALENDAR,
            own_slot=own_slot,
            first_shock_slot=first_shock_slot,
            first_lasting_slot=first_lasting_slot,
            first_order_slot=first_order_slot,
            pending=self._tree(pending_leaves),
            pending_leaves=pending_leaves,
            step_slot=step_slot,
            step_leaves=_leaves_for(steps),
            period=plant.profile.every if plant.profile else 0.0,
            demand=1.0,
            full_from=math.inf if plant.tanks else task.NEARLY_FULL,
            intricate=bool(defers or steps or plant.shutdowns or plant.tanks),
            bare=plant.chain is not None,
            idles_unasked=task.idles_unasked(plant),
            up_by_demand=plant.up_when == "demand_met",
            overhaul_law=self._law(overhaul.duration if overhaul else None, Kind("overhaul")),
            overhaul_cost=overhaul.cost if overhaul else 0.0,
            window=0.0 if task.is_memoryless(plant) else task.SAME_INSTANT,
            revenue=plant.economics.revenue if plant.economics else 0.0,
            maintains=any(subsystem.maintenance for subsystem in plant.subsystems),
            freezes=plant.while_down == "freeze",
            graded=self.graded,
            metered=any(crew.cost or crew.visit_cost for crew in plant.crews),
        )
