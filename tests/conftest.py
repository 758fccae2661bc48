from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

# Seeded and quick. No deadline, because the first example may have to compile a kernel.
settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parent.parent / "examples"


@pytest.fixture(scope="session")
def table(examples):
    return lambda name: pd.read_csv(examples / f"{name}.csv")
