"""Charts as SVG, and as matplotlib figures."""

import io
import math
import re
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest
from hypothesis import given
from hypothesis import strategies as st

import markovail as mv
from markovail.model import Figure
from markovail.reports import charts, drawing, plot, publish
from markovail.reports.document import Cell
from markovail.reports.matplotlib_figure import figure_of
from markovail.reports.plot import Area, Axis, Dots, Line, Plot, Words
from markovail.reports.scales import scales_of
from markovail.reports.text import width_of
from tests.reports.hostile import NAMES


def elements(drawn, tag):
    return list(ET.fromstring(drawing.svg(drawn)[0]).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def corners(drawn, colour):
    (path,) = (each for each in elements(drawn, "path") if each.get("stroke") == colour)
    return [tuple(map(float, each.split())) for each in re.split("[ML]", path.get("d"))[1:]]


@pytest.mark.parametrize(("log", "xs"), [(False, [0, 200, 600]), (True, [1e-6, 1e-4, 1e-2])])
def test_a_point_stands_at_the_ticks_of_its_values(log, xs):
    drawn = Plot([Line(plot.pairs(xs, [0.99, 0.996, 0.992]), "red")], Axis(log=log))
    places = {float(each.text): each for each in elements(drawn, "text")}
    for (x, y), (across, up) in zip(corners(drawn, "red"), drawn.marks[0].points, strict=True):
        assert x == pytest.approx(float(places[across].get("x")), abs=0.11)
        assert y == pytest.approx(float(places[up].get("y")) - 3.1, abs=0.2)


@given(st.lists(st.tuples(st.floats(), st.floats()), max_size=4), st.booleans(), st.sampled_from([None, 0]))
def test_any_numbers_give_a_drawing_whose_ticks_differ_and_do_not_touch(points, log, start):
    marks = [Line(points), Area(points, "red"), Dots(points, "red", marker="*")]
    drawn = Plot(marks, Axis(start=None if log else start, log=log), Axis(log=log))
    assert not any(re.search("nan|inf", each.get("d")) for each in elements(drawn, "path"))
    for scale in scales_of(drawn):
        assert len(set(scale.ticks.values())) == len(scale.ticks) > 0
    under = [each for each in elements(drawn, "text") if each.get("text-anchor") == "middle"]
    ends = [float(each.get("x")) + side * 36 * width_of(each.text, 9.5) for each in under for side in (-1, 1)]
    assert ends == sorted(ends)


def test_a_missing_figure_breaks_a_line_and_an_open_range_runs_off_the_frame():
    curve = {1.0: Figure(1.0), 2.0: Figure(None), 3.0: Figure(2.0, basis="bounded", below=0.5, above=math.inf)}
    drawn = Plot(charts.lines({"": curve}), Axis())
    area, line = (each.get("d") for each in elements(drawn, "path") if each.get("clip-path"))
    assert (line.count("M"), " -" in area) == (2, True)


def test_a_difference_of_many_margins_leaves_the_band_in_sight():
    drawn = charts.in_margins("", "", [("a", Figure(-3000.0), Cell("differs", "bad"))]).plot
    x, _ = scales_of(drawn)
    assert x.share(1) - x.share(-1) > 0.08
    places = {text: at for at, text in x.ticks.items()}
    assert x.start < drawn.marks[-1].points[0][0] < places["-100"]


@pytest.mark.parametrize("margins", [30.0, 500.0, 3e4, 1e9])
def test_the_ticks_of_margins_are_alike_on_both_sides(margins):
    drawn = charts.in_margins("", "", [("a long name " * 4, Figure(margins), Cell("differs", "bad"))]).plot
    ticks = [float(each.text.replace(",", "")) for each in elements(drawn, "text") if each.text[-1].isdigit()]
    assert ticks == [-each for each in reversed(ticks)] != []


def named_everywhere(names):
    marks = [each for name in names for each in (Line([(1, 1), (2, 2)], label=name), Words((1, 1), name))]
    return Plot(marks, Axis(names[0]), plot.rows(names), names[0], height=3)


def test_names_are_text_in_every_place():
    texts = [each.text for each in elements(named_everywhere(["a\x01b", *NAMES]), "text")]
    assert [texts.count(each) for each in ("a\\x01b", *NAMES)] == [5, *[3] * len(NAMES)]


@pytest.mark.filterwarnings("error")
def test_a_figure_handed_to_the_user_stays_text_under_their_settings():
    figure = figure_of(named_everywhere(names := ["$\\nosuch$", "_hidden"]))
    figure.savefig(io.BytesIO(), format="png")
    assert [each.get_text() for each in figure.legends[0].get_texts()] == names


@pytest.mark.filterwarnings("error")
def test_each_kind_of_chart_is_also_a_matplotlib_figure_on_the_same_axes():
    result = mv.simulate("washing", times=[100, 200], trace=True, seed=1, replications=50)
    for chart in publish.document_of(result).figures():
        figure = result.plot(chart.name)
        figure.savefig(io.BytesIO(), format="svg")
        assert [figure.axes[0].get_xlim(), figure.axes[0].get_ylim()] == [each[:2] for each in scales_of(chart.plot)]


def test_a_report_is_written_without_matplotlib(tmp_path):
    script = (
        "import sys, markovail; markovail.solve('washing').save(sys.argv[1]); assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert (tmp_path / "washing-solve" / "availability.svg").exists()


@pytest.mark.filterwarnings("error")
def test_the_key_stays_within_the_drawing_and_counts_the_lines_left_out():
    series = {f"{n}{'泵' * 60}": {1.0: Figure(n, basis="bounded", above=0.5)} for n in range(11)}
    drawn = Plot(charts.lines(series), Axis())
    key = [each for each in elements(drawn, "text") if each.get("font-size") == "9"]
    assert (len(key), key[-1].text) == (9, "3 more not drawn")
    assert max(float(each.get("x")) + 72 * width_of(each.text, 9) for each in key) <= 72 * drawn.width
    assert len(figure_of(drawn).legends[0].get_texts()) == 9


def test_an_axis_of_shares_is_not_numbered_past_the_whole():
    drawn = charts.share_bars("", "", {"a": Figure(0.99), "b": Figure(0.01)}, "downtime").plot
    assert max(scales_of(drawn)[0].ticks) == 100
