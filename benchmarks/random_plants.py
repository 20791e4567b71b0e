"""Random plants that draw on every rule, with mean times from 0.01 to a million."""

from __future__ import annotations

import random

from markovail import model as m

LIVES, REPAIRS, STAYS = (-1, 6), (-2, 3), (-2, 6)  # means, as powers of 10


class Draw(random.Random):
    """One plant. With `laws` "mixed", a quarter have any laws, maintenance and inspections; the rest have a chain."""

    def __new__(cls, seed: int, laws: str = "mixed") -> Draw:
        return super().__new__(cls)

    def __init__(self, seed: int, laws: str = "mixed") -> None:
        super().__init__(seed)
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
