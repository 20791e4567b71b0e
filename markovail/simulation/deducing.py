"""The rows that a plant's description settles, and the plants that stand in for it."""

from __future__ import annotations

from collections.abc import Sequence

from markovail.model import STEADY, BareChain, Plant, Row
from markovail.model.measures import COMPLEMENTS, family_of, least_share, subject_of
from markovail.simulation import task
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.estimator import measure_of
from markovail.simulation.results import Estimate
from markovail.simulation.structural import Deductions, analyse, dates, outputs
from markovail.simulation.structural.chains import is_lone_chain
from markovail.simulation.structural.hastening import hastened
from markovail.simulation.structural.units import first_lives, starts_down

_SPELLS = ("mean_up_time", "mean_down_time", "mtbf")
_UP_OR_DOWN = ("availability", "mean_availability", "reliability", "failures")
_GIVEN = ("availability", "mean_availability", "throughput", "steady_throughput", *STEADY)
_CLEARLY = 1 + 1e-9  # a tie is left to the engines


def deduce(plant: Plant, rows: Sequence[Row]) -> dict[Row, Estimate]:
    """Those of the rows that the plant's description settles, with no replication."""
    states = [row for row in rows if plant.shutdowns and family_of(row.measure) == "state"]
    settled = dict.fromkeys(states, Estimate(None, note="The simulator cannot tell a chain's states in a shutdown."))
    for each, own in plants_for(plant, [row for row in rows if row not in settled]):
        deductions = analyse(each)
        known = {
            row: _known(each, deductions, measure_of(each, row))
            if row.time is None
            else _known_by(each, deductions, row)
            for row in own
        }
        settled |= {row: intervals.deduced(found) for row, found in known.items() if found}
    return settled


def plants_for(plant: Plant, rows: Sequence[Row]) -> list[tuple[Plant, list[Row]]]:
    """The plants on which the rows are estimated: `hastened` for the long run, and for a state's share, with the chain
    that `measure_of` describes."""
    groups: dict[tuple[str, bool], list[Row]] = {}
    for row in rows:
        state = subject_of(row.measure) if family_of(row.measure) == "state" else ""
        groups.setdefault((state, row.time is None and row.measure != "mttf"), []).append(row)
    found: dict[Plant, list[Row]] = {}
    for (state, is_long_run), own in groups.items():
        other = _singling_out(plant, state) if state else plant
        other = hastened(other) if is_long_run else other
        found.setdefault(plant if other == plant else other, []).extend(own)
    return list(found.items())


def mirror_for(plant: Plant, row: Row) -> Plant | None:
    """A chain that lacks what this one gives, if the row is a share of time or of the demand.

    Only what a plant lacks keeps its digits under forcing. So a chain that is hardly ever up is played as its mirror,
    whose stops are this one's repairs.
    """
    chain, measure = plant.chain, COMPLEMENTS.get(row.measure, row.measure)
    if not (chain and is_lone_chain(plant) and measure in _GIVEN):
        return None
    given = {state: plant.state_share(state) if "throughput" in measure else 1.0 for state in chain.up}
    lacks = {state: 1 - given.get(state, 0.0) for state in chain.states if given.get(state, 0.0) < 1}
    graded = tuple((state, each) for state, each in lacks.items() if each < 1)
    if not lacks:
        return None
    mirror = Plant(chain=BareChain(chain.initial, tuple(lacks), chain.transitions, graded))
    return hastened(mirror) if row.time is None else mirror


def _singling_out(plant: Plant, state: str) -> Plant:
    (chain,) = (each.chain for each in plant.subsystems if each.chain)
    up = (state,) if state == chain.initial else tuple(each for each in chain.states if each != state)
    return (
        plant
        if set(up) == set(chain.up) and is_lone_chain(plant)
        else Plant(chain=BareChain(chain.initial, up, chain.transitions))
    )


def _known_by(plant: Plant, deductions: Deductions, row: Row) -> Estimate | None:
    """A chance of exactly 0, which no number of replications could show."""
    (soonest, latest), time = deductions.first_stop, row.time or 0.0
    measure = COMPLEMENTS.get(row.measure, row.measure)
    is_amount = measure in ("throughput", "unserved") and not task.is_graded(plant)
    if not deductions.random or not (is_amount or measure in _UP_OR_DOWN):
        return None
    if time * _CLEARLY < soonest:
        down = intervals.certain(0.0, "The plant cannot have stopped by then.")
    elif time > latest * _CLEARLY and measure == "reliability":
        down = intervals.certain(1.0, "The plant is sure to have stopped by then.")
    elif measure == "failures" and not deductions.can_fail:
        down = intervals.certain(0.0, "The plant cannot fail once it is up.")
    elif measure == "availability" and plant.shutdowns and (dated := _by_the_calendar(plant, time)):
        down = dated
    else:
        return None
    if measure in ("failures", "unserved"):
        return down
    return intervals.share(down) if row.measure in COMPLEMENTS else intervals.complement(down)


def _by_the_calendar(plant: Plant, time: float) -> Estimate | None:
    """The chance of being down, within a shutdown that stops the plant or just as one has made all of it new."""
    new, shut = outputs.new_shares(plant), dates.shut_at(plant, time)
    running = dict.fromkeys(new, 1.0) | dict.fromkeys(shut, outputs.DOWN)
    if outputs.most_capacity(plant.sections[-1], running, bridged=True) == outputs.DOWN:
        return intervals.certain(1.0, "The plant is shut down then.")
    if shut or plant.overhaul or plant.tanks or len(dates.renewed_at(plant, time)) < len(new):
        return None
    lasts = all(life.survival(0.0) == 1 for each in plant.subsystems for life in first_lives(each))
    is_enough = plant.up_when == "structure" or _is_ample_when_new(plant)
    if lasts and is_enough and not any(map(starts_down, plant.subsystems)):
        return intervals.certain(0.0, "A shutdown has just made the plant new.")
    return None


def _is_ample_when_new(plant: Plant) -> bool:
    new = outputs.new_shares(plant)
    return all(outputs.capacity_of(each, new) == 1 for each in plant.sections)


def _known_share(plant: Plant, deductions: Deductions, measure: str) -> Estimate | None:
    """Of the measures of capacity, crews and stores."""
    (least, most), family, name = deductions.final_capacities, family_of(measure), subject_of(measure)
    if measure == "steady_throughput" and least == most and (least in (0, 1) or not plant.profile):
        return intervals.share(intervals.certain(least, "The plant's capacity is sure to end the same for good."))
    if measure == "lost_when_new" and _is_ample_when_new(plant):
        return intervals.share(intervals.certain(0.0, "The plant meets any demand when it is new."))
    if family == "capacity_at_least" and not least < least_share(plant, measure) <= most:
        met = least_share(plant, measure) <= least
        note = f"In the long run the plant {'always' if met else 'never'} has this capacity."
        return intervals.share(intervals.certain(float(met), note))
    if family in ("crew_busy", "crew_visits") and not any(each.crew == name for each in plant.subsystems):
        idle = intervals.certain(0.0, "No subsystem uses this crew.")
        return intervals.share(idle) if family == "crew_busy" else idle
    if family == "stockout":
        spare, renews = plant.spare(name), plant.overhaul or dates.renewals(plant)
        if not task.users_of(plant, spare) or not (spare.stock or renews):
            return intervals.share(intervals.certain(float(spare.stock == 0), "The stock never changes."))
    return None


def _known(plant: Plant, deductions: Deductions, measure: str) -> Estimate | None:
    if measure == "mttf":
        if not deductions.starts_up:
            return intervals.certain(0.0, "The plant starts down.")
        endless = Estimate(None, note="Infinite: the plant may never stop.", absence="infinite")
        return endless if deductions.may_never_stop else None
    if measure in STEADY and deductions.final_availability is not None:
        note = f"The plant is sure to end {'up' if deductions.final_availability else 'down'} for good."
        down = intervals.certain(1 - deductions.final_availability, note)
        return intervals.complement(down) if measure == "steady_availability" else intervals.share(down)
    if (measure in _SPELLS and not deductions.keeps_stopping) or (measure == "mtbf" and deductions.stops_end):
        return Estimate(None, note="Undefined: the plant's stops may come to an end.", absence="undefined")
    if measure == "failure_frequency" and deductions.stops_end:
        return intervals.certain(0.0, "The plant's stops are sure to come to an end.")
    if found := _known_share(plant, deductions, measure):
        return found
    if deductions.ages_for_ever:
        cause = f"imperfect repair lets {deductions.ages_for_ever} age without limit"
        return Estimate(None, note=f"There may be no steady state: {cause}. Use the measures over time.")
    return None
