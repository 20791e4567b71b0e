"""Random plants that draw on every rule, with mean times from 0.01 to a million."""

from __future__ import annotations

import random
from dataclasses import replace

from markovail import model as m

LIVES, REPAIRS, LEAD_TIMES, STAYS = (-1, 6), (-2, 3), (0, 4), (-2, 6)  # means, as powers of 10


class Draw(random.Random):
    """One plant. With `laws` "mixed", a quarter have any laws, maintenance and inspections; the rest have a chain.

    With `rules` "mixed", a third also draw on rules 13 to 18; with "later" all do, and with "basic" none.
    With "production", all draw on rules 19 to 27.
    """

    def __new__(cls, seed: int, laws: str = "mixed", rules: str = "mixed") -> Draw:
        return super().__new__(cls)

    def __init__(self, seed: int, laws: str = "mixed", rules: str = "mixed") -> None:
        super().__init__(seed)
        self.later_rules = rules == "later" or (rules != "basic" and seed % 3 == 0)
        self.production_rules = rules == "production"
        beyond = self.chance(1 / 4)
        self.beyond_markov = laws == "any" or (beyond and laws == "mixed")
        self.phases = self.chance(1 / 3) and not self.beyond_markov

    def chance(self, share: float) -> bool:
        return self.random() < share

    def length(self, powers: tuple[int, int]) -> float:
        return float(f"{10 ** self.uniform(*powers):.2g}")

    def law(self, powers: tuple[int, int]) -> m.Law:
        mean = self.length(powers)
        if self.beyond_markov and self.chance(0.5 if powers == REPAIRS else 0.25):
            worn = (m.Weibull(self.choice((0.8, 1.5, 3)), mean), m.Lognormal(self.choice((0.3, 0.8)), mean))
            return self.choice((*worn, m.Fixed(mean), m.Uniform(mean / 2, mean * 1.5)) if powers == REPAIRS else worn)
        return m.Gamma(2, mean) if self.phases and self.chance(0.3) else m.Exponential(1 / mean)

    def plant(self) -> m.Plant:
        plant = self.basic_plant()
        plant = self.with_later_rules(plant) if self.later_rules else plant
        return self.with_production_rules(plant) if self.production_rules else plant

    def measures(self, plant: m.Plant) -> list[str] | None:
        """A plant with the later rules is also asked for the measures that come with them."""
        if not (self.later_rules or self.production_rules):
            return None
        names = [name for name in m.MEASURES if ":" not in name and (plant.economics or "profit" not in name)]
        names.append(f"capacity_at_least:{self.choice((0.3, 0.7, 1)) * plant.full_capacity:g}")
        names += [f"{family}:{each.name}" for each in plant.crews for family in ("crew_busy", "crew_visits")]
        names += [f"stockout:{each.name}" for each in plant.spares]
        if self.production_rules:
            names += [f"lost:{each.name}" for each in (*plant.subsystems[:2], *plant.shutdowns)]
            names += [f"{family}:{each.name}" for each in plant.tanks for family in ("tank_full", "tank_empty")]
        else:
            names = [name for name in names if name not in ("unserved", "lost_when_new")]
        return names + ([f"state:{self.choice(plant.chain.states)}"] if plant.chain else [])

    def with_later_rules(self, plant: m.Plant) -> m.Plant:
        demand = self.choice((None, 100.0))
        if chain := plant.chain:
            capacity = tuple((state, self.choice((0.4, 0.8, 1.5)) * (demand or 1)) for state in chain.up)
            return replace(plant, chain=replace(chain, capacity=capacity), demand=demand)
        spares = (m.Spare("part", self.randint(0, 2), self.law(LEAD_TIMES), 4.0),) * self.chance(0.4)
        subsystems = tuple(self.refined(each, bool(spares), demand) for each in plant.subsystems[:2])
        subsystems += plant.subsystems[2:]
        mode = "m1" if all(each.modes for each in subsystems) else None
        hours = self.choice((None, m.Hours(24, ((6, 16),)), m.Hours(30, ((0, 5), (20, 30)))))
        return replace(
            plant,
            subsystems=subsystems,
            spares=spares,
            demand=demand,
            common_causes=tuple(replace(each, mode=mode) for each in plant.common_causes),
            crews=tuple(
                replace(each, hours=hours if self.chance(0.6) else None, cost=2.0, visit_cost=5.0)
                for each in plant.crews
            ),
        )

    def with_production_rules(self, plant: m.Plant) -> m.Plant:
        """One or two of them. Dates and sizes are near the first subsystem's times, so that they matter."""
        on_dates = (self.with_profile, self.with_shutdown, self.with_demand_met)
        of_parts = (self.with_copies, self.with_unit_chain, self.with_standby, self.with_hold_up, self.with_probability)
        rules = on_dates if plant.chain else (*on_dates, *of_parts, self.with_tank)
        for index in sorted(self.sample(range(len(rules)), self.choice((1, 1, 2)))):
            plant = rules[index](plant)
        return plant

    def near(self, plant: m.Plant, kind: str) -> float:
        law = next((getattr(way, kind) for each in plant.subsystems for way in each.failures), None)
        return float(f"{(law.mean if law else self.length(REPAIRS)) * 10 ** self.uniform(-1, 0.5):.2g}")

    def with_profile(self, plant: m.Plant) -> m.Plant:
        every, peak = self.near(plant, "failure"), plant.full_capacity
        steps = [(0, self.choice((0, 0.3, 0.6)) * peak), (every / 4, peak), (every * 0.75, 0.45 * peak)]
        return replace(plant, demand=m.Demand(every, steps))

    def with_shutdown(self, plant: m.Plant) -> m.Plant:
        every, stops = 3 * self.near(plant, "failure"), self.choice(((), (plant.subsystems[0].name,)))
        length, first = every * self.choice((0.002, 0.05)), self.choice((None, every / 2))
        shutdown = m.Shutdown("turnaround", every, length, first=first, stops=stops, renews=self.chance(0.5), cost=9.0)
        return replace(plant, shutdowns=(shutdown,))

    def with_demand_met(self, plant: m.Plant) -> m.Plant:
        return replace(plant, up_when="demand_met")

    def beside(self, plant: m.Plant, subsystem: m.Subsystem, part: m.Block | None = None) -> m.Plant:
        """With a new subsystem in series or in parallel with all the rest."""
        structure = self.choice((m.Series, m.Parallel))((plant.tree, part or subsystem.name))
        return replace(plant, subsystems=(*plant.subsystems, subsystem), structure=structure)

    def newcomer(self, name: str, plant: m.Plant, **options: object) -> m.Subsystem:
        crew = self.choice((None, *(each.name for each in plant.crews)))
        capacity = self.choice((0.5, 1.0)) * plant.full_capacity
        laws = {} if "chain" in options else {"failure": self.law(LIVES), "repair": self.law(REPAIRS)}
        return m.Subsystem(name, crew=crew, capacity=capacity, **laws, **options)

    def with_copies(self, plant: m.Plant) -> m.Plant:
        copies = m.Copies(2, "copy", self.randint(1, 2))
        return self.beside(plant, self.newcomer("copy", plant), copies).written_out

    def with_unit_chain(self, plant: m.Plant) -> m.Plant:
        moves = [
            m.Transition(a, b, self.law(LIVES)) for a, b in (("good", "worn"), ("worn", "failed"), ("good", "failed"))
        ]
        moves += [
            m.Transition(a, "good", self.law(REPAIRS), repair=True) for a in ("failed", "worn")[: self.randint(1, 2)]
        ]
        chain = m.BareChain("good", ("good", "worn"), moves, {"worn": 0.7})
        own = self.newcomer("chained", plant, chain=chain, units=self.randint(1, 2), required=1, repair_cost=3.0)
        return self.beside(plant, own)

    def with_standby(self, plant: m.Plant) -> m.Plant:
        reserve = self.newcomer("reserve", plant, start_failure=self.choice((0.0, 0.05)))
        structure = m.Standby(plant.tree, ("reserve",), self.choice((0.0, 0.0, 0.3)))
        return replace(plant, subsystems=(*plant.subsystems, reserve), structure=structure)

    def with_hold_up(self, plant: m.Plant) -> m.Plant:
        tree, length = plant.tree, self.near(plant, "repair")
        if isinstance(tree, str) or self.chance(0.5):
            return replace(plant, structure=m.HoldUp(length, tree))
        return replace(plant, structure=tree.with_parts((m.HoldUp(length, tree.parts[0]), *tree.parts[1:])))

    def with_probability(self, plant: m.Plant) -> m.Plant:
        fixed = m.Subsystem("fixed", probability=self.length((-6, 0)), units=self.randint(1, 2), required=1)
        return self.beside(replace(plant, overhaul=None), fixed)

    def with_tank(self, plant: m.Plant) -> m.Plant:
        feeder = replace(self.newcomer("feeder", plant), capacity=self.choice((1.0, 1.5)) * plant.full_capacity)
        size = self.near(plant, "repair") * plant.full_capacity
        line = ("feeder", "silo", plant.tree)
        return replace(
            plant,
            subsystems=(*plant.subsystems, feeder),
            structure=m.Series(line[:: self.choice((1, -1))]),
            tanks=(m.Tank("silo", size, self.choice((None, 0.0))),),
            overhaul=None,
            while_down="idle" if plant.while_down == "freeze" else plant.while_down,
        )

    def refined(self, subsystem: m.Subsystem, stocked: bool, demand: float | None) -> m.Subsystem:
        if subsystem.standby is None and subsystem.units > 1 and self.chance(0.5):
            subsystem = replace(subsystem, load_sharing=self.choice((0.5, 1.0, 2.0)))
        if demand and self.chance(0.7):
            subsystem = replace(subsystem, capacity=self.choice((30.0, 45.0, 120.0)))
        if (first := subsystem.stages[0]).repair is None:
            return subsystem
        if len(subsystem.stages) == 1 and subsystem.units <= 3 and self.chance(0.4):
            test = m.Inspection(360.0) if self.beyond_markov and self.chance(0.4) else None
            modes = (
                m.Mode("m0", first.failure, first.repair, inspection=subsystem.inspection),
                m.Mode("m1", self.law(LIVES), self.law(REPAIRS), inspection=test, repair_cost=7.0),
            )
            start_mode = self.choice((None, "m1"))
            subsystem = replace(subsystem, stages=(), inspection=None, modes=modes, start_failure_mode=start_mode)
        spare = "part" if stocked and self.chance(0.8) else None
        return replace(subsystem, spare=spare, delay=self.law(REPAIRS) if self.chance(0.3) else None)

    def basic_plant(self) -> m.Plant:
        if self.chance(0.2):
            return m.Plant(chain=self.chain())
        crewed = self.chance(0.3)
        count = self.randint(1, 3 if self.beyond_markov else 4)
        subsystems = tuple(self.subsystem(f"s{index}", crewed) for index in range(count))
        names = tuple(each.name for each in subsystems)
        crew = m.Crew("crew", self.choice((1, 1, 2)), self.choice(("fifo", "priority", "preemptive")))
        cases = (m.OverhaulCase(names[-1:], self.law(REPAIRS)),) * self.chance(0.5)
        return m.Plant(
            subsystems,
            structure=self.structure(names),
            while_down=self.choice(("run", "run", "run", "idle", "freeze")),
            crews=(crew,) if any(each.crew for each in subsystems) else (),
            common_causes=(m.CommonCause("shock", names, self.law((3, 7))),) * self.chance(0.1),
            overhaul=m.Overhaul(self.law(REPAIRS), cases, cost=5.0) if self.chance(0.12) else None,
            economics=m.Economics(10.0, 1.0) if self.chance(0.2) else None,
        )

    def subsystem(self, name: str, crewed: bool) -> m.Subsystem:
        units = self.choice((1, 1, 2) if self.phases or self.beyond_markov else (1, 1, 2, 3, 3 if crewed else 5))
        required, repaired = self.randint(1, units), self.chance(0.95)
        levels = 2 if units == 1 and repaired and self.chance(0.15) else 1
        spare = units > required and self.chance(0.3)
        stages = tuple(
            m.Stage(self.law(LIVES), self.law(REPAIRS) if repaired else None, self.choice((1.0, 0.5)))
            for _ in range(levels)
        )
        may_age = self.beyond_markov and levels == 1 and repaired
        age = float(f"{stages[0].failure.mean * self.uniform(0.3, 1.5):.2g}")
        return m.Subsystem(
            name,
            stages,
            units=units,
            required=required,
            standby=self.choice((0.0, 0.0, 0.2)) if spare else None,
            start_failure=self.choice((0.0, 1e-5, 0.1)) if spare else 0.0,
            crew="crew" if crewed and repaired else None,
            repair_cost=self.choice((0.0, 3.0)),
            maintenance=m.Maintenance(age, self.law(REPAIRS)) if may_age and self.chance(0.2) else None,
            inspection=m.Inspection(self.choice((30.0, 360.0))) if may_age and self.chance(0.25) else None,
            imperfect_repair=m.ImperfectRepair(2, 0.5) if may_age and self.chance(0.05) else None,
        )

    def structure(self, names: tuple[str, ...]) -> m.Block | None:
        if len(names) == 1 or self.chance(0.4):
            return None
        first, rest = names[0], names[1:]
        nested = m.Series((first, m.Parallel(rest))), m.Parallel((first, m.Series(rest)))
        return self.choice((m.Parallel(names), m.AtLeast(2, names), *nested))

    def chain(self) -> m.BareChain:
        states = [f"s{index}" for index in range(self.randint(3, 6))]
        pairs = {*zip(states, [*states[1:], states[0]], strict=True)}
        pairs |= {(a, b) for a, b in (self.sample(states, 2) for _ in range(self.randint(0, 4)))}
        up = tuple(self.sample(states, self.randint(1, len(states) - 1)))
        return m.BareChain(states[0], up, tuple(m.Transition(a, b, self.law(STAYS)) for a, b in sorted(pairs)))
