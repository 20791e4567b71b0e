"""What the page may read, and Save."""

import io
import zipfile
from pathlib import Path

import pytest

import markovail
from markovail import InputError
from markovail.web import files
from markovail.web.draft import Draft

SAMPLES = Path(__file__).parents[1] / "scenarios" / "samples"
MATRIX = ",up,down\nup,-1,1\ndown,3,-3\n"
PLANT = "# Kept\r\nparameters:\r\n  lam: 0.01  # per hour\r\nsubsystems:\r\n  pümp: {failure: {rate: lam}}\r\n"
NAMING = {
    "chain.matrix": "chain: {{matrix: '{}', initial: up, up: up}}\n",
    "demand.file": "subsystems: {{a: {{failure: {{rate: 1}}}}}}\ndemand: {{file: '{}', step: 1}}\n",
    "claims.tables": "subsystems: {{a: {{failure: {{rate: 1}}}}}}\nclaims: {{tables: '{}'}}\n",
}


@pytest.mark.parametrize("key", NAMING)
@pytest.mark.parametrize("name", ["{}/private.csv", "private.csv", "../here/private.csv", "..\\here\\private.csv"])
def test_a_scenario_cannot_name_a_file_that_did_not_come_with_it(tmp_path, monkeypatch, key, name):
    (here := tmp_path / "here").mkdir()
    (here / "private.csv").write_text("load\n1\n2\n" if key == "demand.file" else MATRIX)
    monkeypatch.chdir(here)
    text = NAMING[key].format(name.format(here))
    assert markovail.load(text)  # the file is within reach of the command line
    draft = Draft("upload.yaml", text).with_files({"other.csv": files.kept(tmp_path, "other.csv", b"")})
    with pytest.raises(InputError, match=f"{key}: .* did not come with this scenario"):
        draft.scenario(for_audit=True)


@pytest.mark.parametrize(
    "text",
    [
        "chain: {model: NAME.prism, up: up}",
        "subsystems: {a: {chain: {model: NAME.prism, up: up}}}",
        "subsystems: {a: {chain: {matrix: NAME.csv, initial: up, up: up}}}",
        "subsystems: {a: {probability: 0.1}}\nclaims: {model: NAME.xml}",
        "subsystems: {a: {probability: 0.1}}\nclaims: {model: {file: [own.xml, NAME.xml]}}",
        "subsystems: {a: {probability: 0.1}}\nclaims: {model: {file: NAME.dft}}",
        "subsystems: {a: {probability: 0.1}}\nclaims: {equations: {file: NAME.txt, up: P0}}",
    ],
)
def test_nor_can_it_name_such_a_model(tmp_path, text):
    draft = Draft("upload.yaml", text.replace("NAME", (tmp_path / "private").as_posix()))
    with pytest.raises(InputError, match=r"did not come with this scenario"):
        draft.with_files({"own.xml": files.kept(tmp_path, "own.xml", b"")}).scenario(for_audit=True)


def test_the_named_file_brings_its_own_tables_and_no_others(tmp_path):
    (tmp_path / "rates.csv").write_text(MATRIX)
    (tmp_path / "private.csv").write_text(MATRIX)
    (path := tmp_path / "chain.yaml").write_text(NAMING["chain.matrix"].format("rates.csv"))
    draft, _ = files.opened(str(path))
    assert markovail.solve(draft.scenario()).value("steady_availability") == pytest.approx(0.75)
    with pytest.raises(InputError, match="did not come with"):
        draft.with_text(draft.text.replace("rates", "private")).scenario()


def test_an_upload_stays_in_its_folder(tmp_path):
    first, second = (files.kept(tmp_path, "../../x.csv", raw) for raw in (b"1", b"2"))
    assert (first.parent.parent, first.read_bytes(), second.read_bytes()) == (tmp_path, b"1", b"2")


@pytest.fixture
def moved(tmp_path):
    (path := tmp_path / "plant.yaml").write_bytes(PLANT.encode())
    draft, original = files.opened(str(path))
    return draft.with_setting("lam", ("parameters", "lam"), "0.02"), original


def test_a_save_keeps_comments_line_ends_and_permissions(moved, tmp_path):
    draft, original = moved
    original.path.chmod(0o640)
    again = files.saved(draft, original)
    assert original.path.read_bytes() == PLANT.replace("0.01", "0.02").encode()
    assert (original.path.stat().st_mode & 0o777, list(tmp_path.iterdir())) == (0o640, [original.path])
    assert files.saved(draft, again) == again
    assert again.arguments(draft) == [str(original.path)]


@pytest.mark.parametrize("encoding", ["cp1250", "cp1251", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_save_and_a_download_keep_the_bytes_that_were_not_edited(tmp_path, encoding):
    words = "Насос питательной воды" if encoding == "cp1251" else "Čerpadlo napájecí vody, příliš žluťoučké"
    text = "\ufeff" * (encoding == "utf-16-be") + f"# {words}\n{PLANT}".replace("pümp", words[:5]) + "# no line end"
    (path := tmp_path / "plant.yaml").write_bytes(text.encode(encoding))
    draft, original = files.opened(str(path))
    draft = draft.with_setting("lam", ("parameters", "lam"), "0.02")
    files.saved(draft, original)
    assert path.read_bytes() == text.replace("0.01", "0.02").encode(encoding) == files.whole(draft, original)[path.name]


def test_a_letter_that_the_files_code_page_lacks_is_refused_and_can_be_downloaded(tmp_path):
    (path := tmp_path / "plant.yaml").write_bytes(raw := PLANT.encode("cp1252"))
    draft, original = files.opened(str(path))
    draft = draft.with_text(f"{draft.text}# 泵🚰\n")
    with pytest.raises(InputError, match="has no"):
        files.saved(draft, original)
    assert (path.read_bytes(), files.whole(draft, original)) == (raw, {path.name: draft.text.encode()})


def test_a_download_has_every_file_that_it_names(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "rates.csv").write_text(MATRIX)
    (path := tmp_path / "chain.yaml").write_text(NAMING["chain.matrix"].format("data/rates.csv"))
    draft, original = files.opened(str(path))
    raw, name = files.packed(path.name, files.whole(draft, original))
    zipfile.ZipFile(io.BytesIO(raw)).extractall(tmp_path / name)
    assert markovail.solve(tmp_path / "chain.zip" / "chain.yaml").value("steady_availability") == pytest.approx(0.75)
    with pytest.raises(InputError, match=r"names other\.csv, which is not here"):
        files.whole(draft.with_text(draft.text.replace("data/rates", "other")), original)


def test_a_save_goes_through_no_folder_of_its_own(moved, monkeypatch):
    """On Windows the file would keep that folder's permissions."""
    sources, replace = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda path, target: (sources.append(path.parent), replace(path, target)))
    files.saved(*moved)
    assert sources == [moved[1].path.parent]


def test_a_save_that_fails_leaves_the_file_whole(moved, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        files.saved(*moved)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [PLANT.encode()]


def test_a_save_does_not_undo_another_tabs(moved):
    draft, original = moved
    files.saved(draft.with_text(draft.text + "# From the other tab\n"), original)
    with pytest.raises(InputError, match="has changed since"):
        files.saved(draft, original)
    assert "the other tab" in original.path.read_text(encoding="utf-8")


def test_a_pasted_table_is_saved_beside_the_scenario_and_nowhere_else(moved, tmp_path, tmp_path_factory):
    draft, original = moved
    table = files.kept(tmp_path_factory.mktemp("uploads"), "t.csv", b"measure,printed\nmttf,100\n")

    def naming(name):
        return draft.with_text(f"{draft.text}claims: {{tables: {name}}}\n").with_files({name: table})

    with pytest.raises(InputError, match="not beside"):
        files.saved(naming("../t.csv"), original)
    files.saved(naming("t.csv"), original)
    assert markovail.audit(original.path, simulate=False).verdict == "agrees"


def test_a_bundled_plant_has_no_file_to_save_to():
    assert files.opened("washing")[1].path is None
