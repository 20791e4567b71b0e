"""A plant built in Python checks itself as a file would be checked."""

import pickle

import pytest

from markovail import model as m
from markovail.errors import InputError
from tests.plants import unit

LAW = m.Exponential(1)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: m.Stage(0.01), "is not a law"),
        (lambda: m.Exponential(float("nan")), "not a finite number"),
        (lambda: m.Weibull(0, 1), "shape"),
        (lambda: unit("a", 1, units=2), "required is not stated"),
        (lambda: m.Plant([unit("a", 1, start_failure=0.1)]), "hot standby"),
        (lambda: unit("a", m.Fixed(0), 1), "zero-length"),
        (lambda: m.Plant([unit("a", 1), unit("a", 2)]), "named twice"),
        (lambda: m.Plant([unit("pump", 1)], structure=m.Series(["pmup"])), "Did you mean pump"),
    ],
)
def test_a_plant_that_makes_no_sense_is_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()


def test_a_lone_name_is_not_split_into_letters():
    assert m.CommonCause("flood", "pump", LAW).hits == ("pump",)
    assert m.OverhaulCase("pump", LAW).subsystems == ("pump",)
    assert m.BareChain("ok", "ok", [m.Transition("ok", "broken", LAW)]).up == ("ok",)


def test_a_number_keeps_its_formula_on_the_way_to_a_worker():
    law = pickle.loads(pickle.dumps(m.Exponential(m.Derived(0.5, "2*lam"))))
    assert (law.rate, m.formula_of(law.rate)) == (0.5, "2*lam")
