"""What the page makes of a table."""

from pathlib import Path

import openpyxl
import pytest

import markovail
from markovail import InputError
from markovail.web.draft import Draft
from markovail.web.importing import WHICH_KIND, Reading, States, import_model, import_table, put_laws
from tests.plants import REFERENCE

MODELS = Path(__file__).parents[1] / "scenarios" / "samples"
RECORDS = Path(__file__).parents[1] / "fitting" / "samples"


def read(path, kind=None, typed="", **answers):
    messages = []
    import_table(path, kind, answers, typed, messages.append)
    [reading] = [each for each in messages if isinstance(each, Reading)]
    return reading


def availability(draft):
    return markovail.solve(draft.scenario(), measures=["steady_availability"]).value("steady_availability")


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        *((MODELS / name, "equipment") for name in ("equipment.csv", "zero-means-none.csv")),
        (REFERENCE / "production" / "register.csv", "equipment"),
        *((MODELS / name, "matrix") for name in ("generator.csv", "named-states.csv", "spaced-rates.txt")),
        *((RECORDS / f"{name}.csv", "records") for name in ("lives-and-repairs", "side-by-side", "state-changes")),
    ],
    ids=lambda each: getattr(each, "name", each),
)
def test_a_kind_that_is_certain_is_not_asked(path, kind):
    assert read(path).kind == kind


@pytest.mark.parametrize("text", ["odd,even\n5,10\n15,30\n40,80\n", "Tag,Time to failure\nP1,50\nP2,70\n"])
def test_a_table_of_no_kind_or_of_two_is_asked_about(tmp_path, text):
    (path := tmp_path / "table.csv").write_text(text)
    assert read(path) == (None, WHICH_KIND)


def test_answers_and_typed_flags_both_count(tmp_path):
    (path := tmp_path / "log.csv").write_text("odd,even\n" + "".join(f"{n},{2 * n}\n" for n in (5, 15, 40, 20, 70)))
    assert "Did you mean --time?" in str(read(path, "records", "--tme even").found)
    fitted = read(path, "records", "--count none --law=exponential", time="even").found
    assert markovail.solve(fitted.draft.scenario()).value("mttf") == pytest.approx(60)


def test_the_sheet_is_asked_before_the_kind(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("South")):
        sheet.append(["Tag", "MTBF (h)", "Hours"])
        sheet.append(["P", 100, 2])
    book.save(path := tmp_path / "list.xlsx")
    kind, asked = read(path)
    assert (kind, asked.choices[1].options) == (None, {"sheet": "South"})


def test_no_state_is_taken_to_be_up():
    assert read(MODELS / "named-states.csv").found == States(("OK", "A failed", "B failed"))
    assert availability(read(MODELS / "named-states.csv", up=["OK"]).found.draft) == pytest.approx(0.877193)


def test_no_value_is_made_up_for_a_name_in_a_matrix():
    draft = read(MODELS / "generator.csv", up=["both", "one"]).found.draft
    with pytest.raises(InputError, match=r"generator\.yaml:\d+: parameters\.lam"):
        draft.scenario()
    draft = draft.changed(lambda contents: contents["parameters"].update(lam="0.01", mu="0.1"))
    assert markovail.solve(draft.scenario()).value("mttf") == pytest.approx(650)


@pytest.mark.parametrize("law", ["exponential", "weibull", "lognormal", "gamma"])
@pytest.mark.parametrize(("unit", "hours"), [("time_unit: d\n", 24), ("", 1)])
def test_laws_keep_their_unit_in_another_plant(law, unit, hours):
    found = read(RECORDS / "lives-and-repairs.csv", "records", law=law).found
    plant = Draft("plant.yaml", unit + "subsystems:\n  pumps: {units: 2, required: 1, failure: {rate: 1}}  # mine\n")
    plant = plant.changed(lambda contents: put_laws(contents, "pumps", found.laws[""], found.time_unit))
    put, fitted = (each.scenario().plant.subsystems[0].stages[0] for each in (plant, found.draft))
    assert type(put.failure) is type(fitted.failure) and "# mine" in plant.text
    assert (put.failure.mean * hours, put.repair.mean * hours) == pytest.approx(
        (fitted.failure.mean, fitted.repair.mean)
    )


def opened_model(*paths, top=""):
    messages = []
    import_model(paths, top, messages.append)
    return messages[0].found.draft


def test_a_fault_tree_opens_from_several_files_and_by_its_top_event(tmp_path):
    events = '<basic-event name="a"/><basic-event name="b"/>'
    gates = "".join(f'<define-gate name="{kind}"><{kind}>{events}</{kind}></define-gate>' for kind in ("and", "or"))
    data = "".join(f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>' for name in "ab")
    (tree := tmp_path / "tree.xml").write_text(
        f'<opsa-mef><define-fault-tree name="t">{gates}</define-fault-tree></opsa-mef>'
    )
    (other := tmp_path / "data.xml").write_text(f"<opsa-mef><model-data>{data}</model-data></opsa-mef>")
    with pytest.raises(InputError, match="2 top events"):
        opened_model(tree, other)
    assert [availability(opened_model(tree, other, top=top)) for top in ("and", "or")] == pytest.approx([0.99, 0.81])


def test_a_prism_file_opens_with_its_constant_to_fill_in_and_no_other_file_can_be_named(tmp_path):
    pytest.importorskip("stormpy")
    text = """ctmc
    const double mu;
    module pump  ok: bool init true;  [] ok -> 1: (ok'=false);  [] !ok -> mu: (ok'=true);  endmodule
    label "up" = ok;
    """
    for name in ("pump.prism", "private.prism"):
        (tmp_path / name).write_text(text)
    draft = opened_model(tmp_path / "pump.prism").changed(lambda contents: contents["parameters"].update(mu="3"))
    assert availability(draft) == pytest.approx(0.75)
    with pytest.raises(InputError, match="did not come with"):
        draft.changed(lambda contents: contents["chain"].update(model=str(tmp_path / "private.prism"))).scenario()
