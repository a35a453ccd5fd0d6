"""Small models, compiled straight through C, and the methods that every one of them must get right."""

import pytest

from nullcline import Model
from nullcline.building.driver import build_auxiliary


@pytest.fixture(scope="session")
def quick():
    return lambda equations, initial, parameters=None, **more: build_auxiliary(
        Model(equations, parameters, initial, **more)
    )


@pytest.fixture(params=["auto", "taylor", "dop853", "rodas", "radau"])
def adaptive(request):
    return {"method": request.param}


@pytest.fixture(params=["auto", "taylor", "dop853", "rodas", "radau", "rk4", "abm4"])
def every(request):
    return {"method": request.param, **({"dt": 1e-3} if request.param in ("rk4", "abm4") else {})}
