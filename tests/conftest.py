import random
import signal
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

# Derandomised, so that every run tries the same examples and a failure can be repeated.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, and the tests that press it would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def repeatable_fresh_seeds(monkeypatch):
    """A run given no seed draws the same ones in every test. A test that starts a process must pass `--seed`."""
    monkeypatch.setattr("markovail.simulation.settings.secrets", SimpleNamespace(randbelow=random.Random(0).randrange))
