import pytest

from benchmarks.page import chromium


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched
