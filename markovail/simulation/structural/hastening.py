"""A plant with the same long run, which gets there sooner or with fewer events."""

from __future__ import annotations

from dataclasses import replace

from markovail import model as m
from markovail.simulation.structural.chains import fates_of, is_lone_chain
from markovail.simulation.structural.lengths import ends


def hastened(plant: m.Plant) -> m.Plant:
    """Or the plant itself, if there is nothing to spare."""
    if not (plant.chain and is_lone_chain(plant)):
        return _with_quick_losses(plant)
    chain = _at_its_fate(plant.chain)
    return plant if chain == plant.chain else replace(plant, subsystems=(replace(plant.subsystems[0], chain=chain),))


def _at_its_fate(chain: m.BareChain) -> m.BareChain:
    """A chain with one fate starts in it. One with several comes to rest in any whose states are all alike."""
    fates, up = fates_of(chain), set(chain.up)
    if len(fates) == 1:
        inside = [state for state in chain.states if state in fates[0]]
        start = chain.initial if chain.initial in inside else next((each for each in inside if each in up), inside[0])
        return replace(chain, initial=start)
    alike = (fate for fate in fates if len({(state in up, chain.capacities.get(state)) for state in fate}) == 1)
    resting = set[str]().union(*alike)
    moves = (replace(move, after=m.Exponential(0)) if move.source in resting else move for move in chain.transitions)
    return replace(chain, transitions=tuple(moves))


def _with_quick_losses(plant: m.Plant) -> m.Plant:
    """Units that are never repaired are gone in the long run, so they may as well fail as soon as anything happens.

    That spares a warm-up as long as their lives. It needs every life to have a hazard, so that no part of the plant
    keeps a phase from the moment of their loss. A tank's level or a chain's fate would keep more than that.
    """
    lives = [mode.failure for each in plant.subsystems for mode in each.failures]
    remembers = plant.tanks or any(each.chain for each in plant.subsystems)
    is_renewed = plant.overhaul or any(each.renews for each in plant.shutdowns)
    if remembers or is_renewed or not lives or not all(map(_has_hazard, lives)):
        return plant
    quick = m.Exponential(1 / min(law.mean for _, law in plant.laws() if ends(law) and law.mean > 0))
    subsystems = tuple(
        replace(each, stages=(replace(each.stages[0], failure=quick),)) if _lingers(each, quick) else each
        for each in plant.subsystems
    )
    return plant if subsystems == tuple(plant.subsystems) else replace(plant, subsystems=subsystems)


def _has_hazard(law: m.Law) -> bool:
    return isinstance(law, m.Exponential | m.Weibull | m.Lognormal | m.Gamma) and ends(law)


def _lingers(subsystem: m.Subsystem, quick: m.Law) -> bool:
    if len(subsystem.stages) != 1 or subsystem.maintenance or subsystem.spare:
        return False
    return subsystem.stages[0].repair is None and subsystem.stages[0].failure.mean > 2 * quick.mean
