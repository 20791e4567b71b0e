"""The bundled safety function, and the sentence on SIL bands."""

from dataclasses import replace

import pytest

import markovail as mv
from markovail.reports.safety import sil_notice

PFD, PFH = mv.Row("mean_unavailability", 10.0), mv.Row("failure_frequency")
LOOP = mv.load("safety-loop")


def test_the_example_is_near_the_simplified_equation_of_the_standard():
    detected, undetected = 2.25e-6, 2.5e-7
    down = (0.1 * 8760 / 2 + 8) * (0.1 * 8760 / 3 + 8)
    formula = 2 * (0.95 * detected + 0.9 * undetected) ** 2 * down + 0.05 * detected * 8 + 0.1 * undetected * 4388
    solved = mv.solve(LOOP, measures=["mean_unavailability"], parameters={"ptc": 1})
    assert formula == pytest.approx(1.12e-4, abs=5e-7)
    assert 0.98 * formula < solved.value("mean_unavailability", 87_600) < formula
    text = " ".join(str(solved).split())
    assert "PFDavg over 87,600 h is 1.11e-4, which for low demand falls in the band of SIL 3" in text
    assert "The figure alone does not establish a SIL." in text


@pytest.mark.parametrize(
    ("row", "low", "high", "unit", "words"),
    [
        (PFD, 1e-3, 1e-3, "h", "in the band of SIL 2 (1e-3 to below 1e-2)"),
        (PFD, 0.9999e-3, 0.9999e-3, "h", "is just under 1e-3, which for low demand falls in the band of SIL 3"),
        (PFD, 9e-4, 1.1e-3, "h", "from the band of SIL 3 to the band of SIL 2"),
        (PFD, 0.1, 0.1, None, "above every band"),
        (PFD, 0, 1e-6, None, "below the band of SIL 4"),
        (PFH, 5e-8, 5e-8, "h", "in the band of SIL 3"),
        (
            PFH,
            5e-8 * 8760,
            5e-8 * 8760,
            "year",
            "PFH is 5e-8 per hour, which for high demand falls in the band of SIL 3",
        ),
        (PFH, 5e-8, 5e-8, None, "give the scenario a time_unit"),
    ],
)
def test_each_figure_gets_its_band(row, low, high, unit, words):
    (notice,) = sil_notice(replace(LOOP, time_unit=unit), [(row, low, high)])
    assert words in notice.text


def test_no_band_is_given_without_inspections_or_for_the_twin():
    assert "SIL" not in str(mv.solve("washing", measures=["mean_unavailability", "failure_frequency"]))
    assert "SIL" not in str(mv.solve(LOOP, measures=["mean_unavailability"], against="twin"))
