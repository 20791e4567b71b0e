"""Plants in which rules 20 to 27 nest and meet: blocks within blocks, shared parts, several tanks and shutdowns."""

import random
from dataclasses import replace

from markovail import model as m


def tangled_plant(seed):
    """Lengths are round, so that ties are common."""
    return _Tangle(random.Random(seed)).plant()


def every_gauge(plant):
    named = [*plant.blocks, *(each.name for each in (*plant.subsystems, *plant.shutdowns))]
    return (
        *(f"lost:{name}" for name in named),
        *(f"blame:{each.name}" for each in plant.subsystems),
        *(f"{family}:{tank.name}" for tank in plant.tanks for family in ("tank_full", "tank_empty")),
        *(f"{family}:{crew.name}" for crew in plant.crews for family in ("crew_busy", "crew_visits")),
        *(f"stockout:{spare.name}" for spare in plant.spares),
        "lost_when_new",
        "capacity_at_least:0.45",
    )


class _Tangle:
    def __init__(self, rng):
        self.rng, self.subsystems, self.blocks = rng, [], []
        self.fixed_share, self.graded = self.one_of(0.0, 0.4, 0.9), self.one_of(True, True, False)
        self.tanks = [f"tank{at}" for at in range(self.one_of(0, 0, 0, 1, 2, 3))]
        self.overhauls = not self.tanks and self.sometimes(0.25)

    def one_of(self, *choices):
        return self.rng.choice(choices)

    def sometimes(self, chance=0.3):
        return self.rng.random() < chance

    def some_of(self, names):
        return self.rng.sample(names, self.rng.randint(1, min(3, len(names))))

    def law(self, *means):
        mean = self.one_of(*means)
        other = self.one_of(m.Exponential(1 / mean), m.Exponential(1 / mean), m.Weibull(2, mean))
        return m.Fixed(mean) if self.sometimes(self.fixed_share) else other

    def life(self):
        return self.law(4.0, 6.0, 10.0, 15.0)

    def repair(self):
        return self.law(0.5, 1.0, 2.0, 3.0)

    def plant(self):
        shared, line = [], []
        for tank in self.tanks:
            line += [*(self.part(1, shared, False) for _ in range(self.one_of(1, 1, 2))), tank]
        last = self.part(1 if line else 3, shared, False)
        hittable = [each.name for each in self.subsystems if each.failures]
        steps = [(0.0, self.one_of(0.6, 0.0)), (1.0, 2.0), (2.0, 2.0), (2.5, 1.2), (3.0, 1.7)]
        return m.Plant(
            self.subsystems,
            structure=m.Series([*line, last], name="line") if line else last,
            while_down=self.one_of("run", "idle", "idle" if line else "freeze"),
            crews=[self.crew()],
            spares=[m.Spare("part", self.one_of(0, 1), self.life(), 2.0)],
            overhaul=m.Overhaul(self.repair(), cost=5.0) if self.overhauls else None,
            common_causes=[m.CommonCause("shock", self.some_of(hittable), self.life())]
            if hittable and self.sometimes(0.5)
            else (),
            economics=m.Economics(10.0, 1.0),
            demand=self.one_of(2.0, m.Demand(4.0, steps)),
            up_when=self.one_of("structure", "structure", "demand_met"),
            shutdowns=[self.shutdown(at) for at in range(self.one_of(0, 0, 1, 2))],
            tanks=[m.Tank(name, *self.one_of((0,), (2,), (2, 0), (6,), (3, 1))) for name in self.tanks],
        )

    def crew(self):
        hours = m.Hours(4.0, [(1.0, 3.0)]) if self.sometimes(0.2) else None
        order = self.one_of("fifo", "priority", "preemptive")
        return m.Crew("crew", self.one_of(1, 2), order, hours=hours, cost=1.0, visit_cost=2.0)

    def shutdown(self, at):
        """The second may begin as the first ends."""
        first = self.one_of(3.0, 4.0) if at else self.one_of(0.0, 2.0)
        stops = self.some_of([*self.blocks, *(each.name for each in self.subsystems)]) if self.sometimes(0.7) else ()
        return m.Shutdown(f"stop{at}", 6.0, 1.0, first=first, stops=stops, renews=self.sometimes(0.5), cost=4.0)

    def part(self, depth, shared, waits):
        """`shared` are the parts that may appear again here."""
        if shared and self.sometimes(0.2):
            return self.one_of(*shared)
        found = self.block(depth - 1, shared, waits) if depth and self.sometimes(0.75) else self.subsystem(waits)
        shared.append(found)
        return found

    def block(self, depth, shared, waits):
        kind = self.one_of(m.Series, m.Parallel, m.AtLeast, m.Standby, m.Standby, m.HoldUp)
        if kind is m.Standby:
            standby = [self.part(depth, [], True) for _ in range(self.one_of(1, 1, 2))]
            block = m.Standby(self.part(depth, [], waits), standby, self.one_of(0.0, 0.5))
        elif kind is m.HoldUp:
            block = m.HoldUp(self.one_of(0.0, 0.5, 1.0), self.part(depth, shared, waits))
        else:
            parts = [self.part(depth, shared, waits) for _ in range(3 if kind is m.AtLeast else 2)]
            block = m.AtLeast(2, parts) if kind is m.AtLeast else kind(parts)
        self.blocks.append(f"block{len(self.blocks)}")
        return replace(block, name=self.blocks[-1])

    def subsystem(self, waits):
        units = self.one_of(1, 1, 2)
        options = {"units": units, "required": self.one_of(1, units)}
        options["capacity"] = self.one_of(None, 0.7, 1.2, 2.0, 3.0) if self.graded else None
        if not self.overhauls and self.sometimes(0.08):
            options["probability"] = 0.3
        else:
            options |= {"crew": self.one_of(None, "crew"), "repair_cost": 3.0}
            options |= self.chain() if self.sometimes(0.2) else self.laws(waits)
        self.subsystems.append(m.Subsystem(f"s{len(self.subsystems)}", **options))
        return self.subsystems[-1].name

    def chain(self):
        moves = [m.Transition(*ends, self.life()) for ends in (("good", "worn"), ("worn", "bad"), ("good", "bad"))]
        mended = self.rng.sample([("worn", "good"), ("bad", "worn")], self.one_of(0, 1, 2))
        moves += [m.Transition(*ends, self.repair(), repair=True) for ends in (("bad", "good"), *mended)]
        moves += [m.Transition("bad", "worn", self.life())] * self.sometimes()
        self.rng.shuffle(moves)
        initial = self.one_of("good", "good", "worn", "good" if self.overhauls else "bad")
        return {"chain": m.BareChain(initial, ["good", "worn"], moves, {"worn": 0.7} if self.graded else {})}

    def laws(self, waits):
        options = {"failure": self.life(), "repair": self.repair()}
        options |= self.one_of(
            {},
            {},
            {"standby": self.one_of(0.0, 0.5), "start_failure": 0.2},
            {"load_sharing": 1.0},
            {
                "maintenance": m.Maintenance(self.one_of(3.0, 4.0), self.repair(), 2.0),
                "standby": self.one_of(None, 0.0),
            },
            {"inspection": m.Inspection(2.0), "imperfect_repair": m.ImperfectRepair(1, 0.5)},
            {"spare": "part", "delay": self.one_of(None, self.repair())},
            {"failure": None, "repair": None, "modes": [m.Mode(name, self.life(), self.repair()) for name in "ab"]},
            {"failure": None, "repair": None, "stages": [m.Stage(self.life(), self.repair(), 0.6) for _ in "ab"]},
        )
        return options | ({"start_failure": 0.4} if waits and self.sometimes(0.7) else {})
