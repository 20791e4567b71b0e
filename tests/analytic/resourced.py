"""Random plants under rules 13 to 18, small enough to be followed unit by unit."""

from markovail import model as m

DATES = (0.5, 1.0, 1.5, 2.0)
"""All inspections and changes of shift fall on these, and repeat after the last."""


def resourced_plant(random, dated, phased=0.2):
    """`random` is a `random.Random`. With `dated` there may be inspections and hours."""

    def sometimes(value, otherwise=None, chance=0.4):
        return value if random.random() < chance else otherwise

    def law(*means):
        mean = random.choice(means)
        return sometimes(m.Gamma(2, mean), m.Exponential(1 / mean), phased)

    def tests():
        return sometimes(m.Inspection(*random.choice([(2,), (2, 0.5), (1,)])), chance=0.5 * dated)

    def mode(name):
        extras = {"spare": sometimes(random.choice(names), chance=0.2), "delay": sometimes(law(0.7), chance=0.2)}
        return m.Mode(name, law(4, 6, 10), law(0.5, 1, 2), inspection=tests(), repair_cost=sometimes(7), **extras)

    def subsystem(name, units):
        if random.random() < 0.5:
            own = {"modes": [mode("x"), mode("y")]}
        else:
            lower = sometimes([m.Stage(law(4), sometimes(law(1)), 0.6)], [], 0.3)
            own = {"stages": [*lower, m.Stage(law(4, 6, 10), law(0.5, 1, 2))], "inspection": tests()}
        if len(own.get("stages", ())) < 2 and random.random() < 0.3:
            own |= {"standby": random.choice([0.0, 0.5]), "start_failure": sometimes(0.3, 0.0)}
            own |= {"start_failure_mode": "y"} if "modes" in own else {}
        else:
            own["load_sharing"] = sometimes(1.5, 0.0)
        own |= {"spare": sometimes(names[0]), "delay": sometimes(law(0.4), chance=0.25), "repair_cost": 3}
        own |= {"crew": sometimes("fitter", chance=0.8), "priority": sometimes(0), "capacity": sometimes(0.4 * demand)}
        return m.Subsystem(name, units=units, required=random.randint(1, units), **own)

    names, demand = ["seals", "belts"], sometimes(50, 1)
    counts = random.choice([[1], [2], [2], [3], [1, 1], [1, 1], [2, 1], [1, 2], [1, 1, 1]])
    subsystems = [subsystem(name, units) for name, units in zip("abc", counts, strict=False)]
    hours = sometimes(m.Hours(2, random.choice([[(0.5, 1.5)], [(0, 1)], [(0, 0.5), (1, 2)]])), chance=0.6 * dated)
    order = random.choice(["fifo", "priority", "preemptive"])
    hit = [each.name for each in subsystems]
    shock = m.CommonCause("flood", hit, law(15), "y" if any(each.modes for each in subsystems) else None)
    return m.Plant(
        subsystems,
        structure=sometimes(m.Parallel(hit), chance=0.5),
        while_down=random.choice(["run", "run", "idle", "freeze"]),
        crews=[m.Crew("fitter", sometimes(2, 1, 0.3), order, hours=hours, cost=2, visit_cost=sometimes(5, 0))],
        spares=[m.Spare(name, random.randint(0, 1), law(1, 3), 4) for name in names],
        overhaul=sometimes(m.Overhaul(law(2), cost=5), chance=0.15),
        common_causes=sometimes([shock], []),
        economics=m.Economics(30, 1),
        demand=demand if demand > 1 else None,
    )
