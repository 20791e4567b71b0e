import pytest

import markovail as mv


@pytest.fixture
def made(tmp_path):
    """What `new --from` makes of an equipment list with this text."""

    def make(text, **options):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return mv.new(from_list=tmp_path / "list.csv", **options)

    return make
