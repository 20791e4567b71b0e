import random
import signal
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Derandomised, so that every run tries the same examples and a failure can be repeated.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws constants from every module loaded so far, which would tie the examples to the order of the
# tests. It has no setting for this.
providers._get_local_constants = lambda: providers._local_constants

# A shell starts background jobs with Ctrl-C ignored, and the tests that press it would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def repeatable_fresh_seeds(monkeypatch):
    """A run given no seed draws the same ones in every test. A test that starts a process must pass `--seed`."""
    monkeypatch.setattr("markovail.simulation.settings.secrets", SimpleNamespace(randbelow=random.Random(0).randrange))
