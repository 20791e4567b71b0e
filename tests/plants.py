"""Plants for tests: the reference cases with their right values, and random ones."""

import csv
from dataclasses import replace
from pathlib import Path

from hypothesis import strategies as st

from markovail import model as m

REFERENCE = Path(__file__).parent / "reference"
PAPERS = ("washing", "printing", "leaf-spring", "uncaser", "pulping")


def reference_path(name):
    """The file of a reference scenario, such as "cases/single" or "papers/washing"."""
    return REFERENCE / f"{name}.yaml"


def expected_values(*by):
    """{scenario: {row: value}} from expected.csv, for the rows whose `by` column is one of those given."""
    found = {}
    with (REFERENCE / "expected.csv").open(encoding="utf-8") as file:
        for line in csv.DictReader(file):
            if line["by"] in by:
                row = m.Row(line["measure"], float(line["time"]) if line["time"] else None)
                found.setdefault(line["scenario"], {})[row] = float(line["value"])
    return found


def unit(name, failure, repair=None, **options):
    """A one-stage subsystem; a plain number is a rate."""
    laws = [m.Exponential(law) if isinstance(law, int | float) else law for law in (failure, repair)]
    return m.Subsystem(name, (m.Stage(*laws),), **options)


def chain(up, *moves):
    """A bare chain that starts where its first move does; a plain number is a rate."""
    laws = [(a, b, law if isinstance(law, m.Law) else m.Exponential(law)) for a, b, law in moves]
    return m.Plant(chain=m.BareChain(moves[0][0], up, [m.Transition(*move) for move in laws]))


def _laws(means, kinds):
    shapes = {
        "exponential": lambda mean: m.Exponential(1 / mean),
        "erlang": lambda mean: m.Gamma(2, mean),
        "gamma": lambda mean: m.Gamma(0.7, mean),
        "weibull": lambda mean: m.Weibull(2, mean),
        "lognormal": lambda mean: m.Lognormal(0.5, mean),
        "fixed": m.Fixed,
        "uniform": lambda mean: m.Uniform(mean / 2, mean * 1.5),
        "empirical": lambda mean: m.Empirical((mean / 2, mean, 2 * mean)),
    }
    return st.builds(lambda kind, mean: shapes[kind](mean), st.sampled_from(kinds), st.sampled_from(means))


MARKOV = ("exponential",)
PHASED = ("exponential", "exponential", "erlang")
ANY_LAW = ("exponential", "gamma", "weibull", "lognormal", "fixed", "fixed", "uniform", "empirical")


@st.composite
def random_plants(draw, laws=MARKOV, most_subsystems=3, most_units=3):
    """Small plants that mix every rule. With ANY_LAW they also age, hide failures and are maintained."""
    lives, repairs = _laws((4.0, 6.0, 10.0, 15.0), laws), _laws((0.5, 1.0, 2.0, 3.0), laws)

    def sometimes(strategy, otherwise=None):
        return draw(strategy) if draw(st.sampled_from((False, False, True))) else otherwise

    orders = st.sampled_from(("fifo", "priority", "preemptive"))
    crews = [m.Crew(f"crew{i}", draw(st.integers(1, 2)), draw(orders)) for i in range(draw(st.integers(0, 2)))]
    subsystems = []
    for index in range(draw(st.integers(1, most_subsystems))):
        stages = [m.Stage(draw(lives), draw(repairs))]
        units = draw(st.integers(1, most_units))
        options = {}
        if sometimes(st.just(True)):
            stages.insert(0, m.Stage(draw(lives), draw(st.none() | repairs), draw(st.sampled_from((1.0, 0.6)))))
            units = min(units, 2)
        else:
            options["standby"] = sometimes(st.sampled_from((0.0, 0.5, 1.0)))
            if options["standby"] is not None:
                options["start_failure"] = draw(st.sampled_from((0.0, 0.2)))
            if laws is ANY_LAW:
                ages = st.sampled_from((3.0, 4.0, 8.0))
                options["maintenance"] = sometimes(st.builds(m.Maintenance, ages, repairs, st.just(2.0)))
                kijima = st.builds(m.ImperfectRepair, st.integers(1, 2), st.sampled_from((0.0, 0.5, 1.0)))
                options["imperfect_repair"] = sometimes(kijima)
        if laws is ANY_LAW:
            options["inspection"] = sometimes(st.builds(m.Inspection, st.just(2.0), st.sampled_from((None, 0.5))))
        subsystems.append(
            m.Subsystem(
                f"s{index}",
                stages,
                units=units,
                required=draw(st.integers(1, units)),
                capacity=sometimes(st.just(0.4)),
                crew=draw(st.sampled_from([*(crew.name for crew in crews), None])),
                priority=sometimes(st.integers(0, 2)),
                repair_cost=draw(st.sampled_from((0.0, 3.0))),
                **options,
            )
        )
    names = [subsystem.name for subsystem in subsystems]
    structures = [None, m.Parallel(names), m.AtLeast(min(2, len(names)), names)]
    structures.append(m.Parallel([m.Series(names[:2]), m.Series([names[0], names[-1]])]))
    some_names = st.lists(st.sampled_from(names), min_size=1, unique=True)
    cases = st.lists(st.builds(m.OverhaulCase, some_names, repairs), max_size=1)
    return m.Plant(
        subsystems,
        structure=draw(st.sampled_from(structures)),
        while_down=draw(st.sampled_from(("run", "idle", "freeze"))),
        crews=crews,
        overhaul=sometimes(st.none() | st.builds(m.Overhaul, repairs, cases, st.just(5.0))),
        common_causes=sometimes(st.tuples(st.builds(m.CommonCause, st.just("shock"), some_names, lives)), ()),
        economics=m.Economics(10.0, 1.0),
    )


@st.composite
def plants_with_later_rules(draw, laws=MARKOV, most_subsystems=3, most_units=3):
    """Random plants with modes, spares, delays, shared load and demand. With ANY_LAW, crews also keep hours."""
    plant = draw(random_plants(laws, most_subsystems, most_units))
    lives, waits = _laws((4.0, 6.0, 10.0, 15.0), laws), _laws((0.5, 1.0, 2.0, 3.0), laws)
    parts = st.sampled_from((None, None, "part", "kit"))
    tests = st.sampled_from((None, None, m.Inspection(3.0)) if laws is ANY_LAW else (None,))
    repaired = st.builds(
        m.Mode, st.just(""), lives, waits, inspection=tests, spare=parts, delay=st.none() | waits,
        repair_cost=st.sampled_from((None, 4.0)),
    )  # fmt: skip
    subsystems = []
    for each in plant.subsystems:
        changes = {"spare": draw(parts), "delay": draw(st.none() | waits)}
        if each.standby is None:
            changes["load_sharing"] = draw(st.sampled_from((0.0, 1.0, 0.5)))
        if len(each.stages) == 1 and draw(st.booleans()):
            first = m.Mode("m0", each.stages[0].failure, each.stages[0].repair, inspection=each.inspection)
            more = draw(st.lists(repaired | repaired | st.builds(m.Mode, st.just(""), lives), min_size=1, max_size=2))
            modes = [first, *(replace(mode, name=f"m{index}") for index, mode in enumerate(more, 1))]
            changes |= {"stages": (), "inspection": None, "modes": modes}
            changes["start_failure_mode"] = draw(st.sampled_from((None, "m1")))
        subsystems.append(replace(each, **changes))
    with_modes = {each.name for each in subsystems if each.modes}
    causes = [
        replace(each, mode=draw(st.sampled_from((None, "m1")))) if with_modes & set(each.hits) else each
        for each in plant.common_causes
    ]
    shifts = (m.Hours(4.0, [(1.0, 3.0)]), m.Hours(3.0, [(0.0, 0.5), (2.0, 3.0)]), m.Hours(2.0, [(0.0, 1.0)]))
    hours, money = st.sampled_from((*shifts, None) if laws is ANY_LAW else (None,)), st.sampled_from((0.0, 2.0))
    crews = [replace(each, hours=draw(hours), cost=draw(money), visit_cost=draw(money)) for each in plant.crews]
    spares = [m.Spare(name, draw(st.integers(0, 2)), draw(waits | lives), draw(money)) for name in ("part", "kit")]
    demand = draw(st.sampled_from((None, 0.5, 2.0)))
    return replace(plant, subsystems=subsystems, common_causes=causes, crews=crews, spares=spares, demand=demand)


PRODUCTION_RULES = ("copies", "chain", "probability", "standby", "hold_up", "tank", "profile", "demand_met", "shutdown")


@st.composite
def plants_with_production_rules(draw, laws=MARKOV, rules=PRODUCTION_RULES, most_rules=3, base=None):
    """Random plants, written out, with some of rules 19 to 27. Lengths are round, so that ties are common."""
    plant = draw(random_plants(laws, 2, 2) | plants_with_later_rules(laws, 2, 2) if base is None else base)
    chosen = draw(st.sets(st.sampled_from(rules), min_size=1, max_size=most_rules))
    lives, repairs = _laws((4.0, 6.0, 10.0, 15.0), laws), _laws((0.5, 1.0, 2.0, 3.0), laws)

    def one_of(*choices):
        return draw(st.sampled_from(choices))

    def with_one_more(name, arrange=None, **options):
        if not options.keys() & {"chain", "probability"}:
            options |= {"failure": draw(lives), "repair": draw(repairs)}
        if "probability" not in options:
            options["crew"] = one_of(None, *(crew.name for crew in plant.crews))
        units, capacity = one_of(1, 2), one_of(1.0, 0.5, 1.5) * plant.full_capacity
        own = m.Subsystem(name, units=units, required=1, capacity=capacity, **options)
        changes = arrange or {"structure": one_of(m.Series, m.Parallel)([plant.tree, name])}
        return replace(plant, subsystems=(*plant.subsystems, own), **changes).written_out

    if chosen & {"probability", "tank"}:
        plant = replace(plant, overhaul=None)
    if "copies" in chosen:
        plant = with_one_more("copy", {"structure": m.Series([plant.tree, m.Copies(2, "copy", 1, name="copies")])})
    if "chain" in chosen:
        moves = [m.Transition(*ends, draw(lives)) for ends in (("good", "worn"), ("worn", "bad"), ("good", "bad"))]
        moves += [m.Transition(state, "good", draw(repairs), repair=True) for state in one_of(["bad"], ["bad", "worn"])]
        plant = with_one_more(
            "chained", chain=m.BareChain("good", ["good", "worn"], moves, {"worn": 0.7}), repair_cost=2.0
        )
    if "probability" in chosen:
        plant = with_one_more("fixed", probability=0.2)
    if "standby" in chosen:
        block = m.Standby(plant.tree, ["reserve"], one_of(0.0, 0.5), name="supply")
        plant = with_one_more("reserve", {"structure": block}, start_failure=one_of(0.2, 0.0))
    if "hold_up" in chosen:
        plant = replace(plant, structure=m.HoldUp(one_of(1.0, 0.5), plant.tree, name="battery"))
    if "tank" in chosen:
        line = m.Series(["feeder", "silo", plant.tree][:: one_of(1, -1)])
        tanks = [m.Tank("silo", one_of(1.0, 3.0), one_of(None, 0.0, 0.5))]
        plant = with_one_more("feeder", {"structure": line, "tanks": tanks, "while_down": one_of("run", "idle")})
    if "profile" in chosen:
        peak = plant.full_capacity
        plant = replace(plant, demand=m.Demand(4.0, [(0.0, one_of(0.3, 0.0) * peak), (1.0, peak), (3.0, 0.6 * peak)]))
    if "demand_met" in chosen:
        plant = replace(plant, up_when="demand_met")
    if "shutdown" in chosen:
        options = {"first": one_of(None, 1.0, 0.0), "stops": one_of((), ("s0",)), "renews": draw(st.booleans())}
        plant = replace(plant, shutdowns=[m.Shutdown("turnaround", 6.0, one_of(1.0, 0.5), cost=4.0, **options)])
    return plant


@st.composite
def random_chains(draw, laws=MARKOV):
    """Small bare chains, often reducible or absorbing."""
    states = [f"x{index}" for index in range(draw(st.integers(2, 5)))]
    pairs = st.permutations(states).map(lambda order: tuple(order[:2]))
    ends = [(states[0], states[1]), *draw(st.lists(pairs, max_size=8))]
    moves = [m.Transition(*pair, draw(_laws((0.5, 1.0, 3.0), laws))) for pair in ends]
    named = sorted({state for pair in ends for state in pair})
    up = [states[0], *draw(st.lists(st.sampled_from(named[1:]), unique=True, max_size=2))]
    return m.Plant(chain=m.BareChain(states[0], up, moves), economics=m.Economics(10.0, 1.0))


@st.composite
def plants_with_one_repairer(draw, laws):
    """Lives are exponential, and one fitter does all repairs, each under one of these laws."""
    plant, repairs = draw(random_plants(most_subsystems=2)), _laws((0.5, 1.0, 2.0), laws)
    subsystems = [
        replace(each, crew="fitter", stages=[replace(s, repair=s.repair and draw(repairs)) for s in each.stages])
        for each in plant.subsystems
    ]
    order = draw(st.sampled_from(("fifo", "priority", "preemptive")))
    return replace(plant, subsystems=subsystems, crews=[m.Crew("fitter", 1, order)])


@st.composite
def inspected_plants(draw):
    plant = draw(random_plants(PHASED, 2, 2))
    tests = st.builds(m.Inspection, st.sampled_from((2.0, 3.0)), st.sampled_from((None, 0.0, 0.5, 7.0)))
    subsystems = [replace(each, inspection=draw(tests), stages=each.stages[-1:]) for each in plant.subsystems]
    return replace(plant, subsystems=subsystems)
