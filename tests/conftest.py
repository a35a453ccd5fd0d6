"""The project's own specs, loaded, derived and compiled at most once in each process."""

from functools import cache
from pathlib import Path

import pytest

import nullcline

SPECS = Path(__file__).parents[1] / "specs"


@pytest.fixture(scope="session")
def spec():
    return cache(lambda name: nullcline.load(SPECS / f"{name}.py"))


@pytest.fixture(scope="session")
def derived(spec):
    return cache(lambda name: nullcline.derive(spec(name)))


@pytest.fixture(scope="session")
def compiled(spec):
    return cache(lambda name: nullcline.build(spec(name)))
