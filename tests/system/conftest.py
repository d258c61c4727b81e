import contextlib
from typing import Iterator

import pytest

from lab import MAG_A, Gateway, Lab
from mag import Mag
from traffic import Wire


@pytest.fixture
def lab() -> Iterator[Lab]:
    """A lab whose gateway is not started yet. A daemon that dies or exits badly fails the test."""
    with contextlib.ExitStack() as undo:
        made = Lab(undo)
        yield made
        for part, process in made.gateway.running.items():
            print(f"--- {part}\n{process.output()}")
        made.gateway.stop()


@pytest.fixture
def gateway(lab: Lab) -> Gateway:
    return lab.gateway.start()


@pytest.fixture(params=[4, 6], ids=["over-ipv4", "over-ipv6"])
def outer(request: pytest.FixtureRequest) -> int:
    return request.param


@pytest.fixture(params=[4, 6], ids=["ipv4", "ipv6"])
def inner(request: pytest.FixtureRequest) -> int:
    return request.param


@pytest.fixture
def mag(lab: Lab, gateway: Gateway, outer: int) -> Mag:
    return Mag(lab, MAG_A[outer])


@pytest.fixture
def mag4(lab: Lab, gateway: Gateway) -> Mag:
    return Mag(lab, MAG_A[4])


@pytest.fixture
def pdn(lab: Lab, gateway: Gateway) -> Wire:
    return Wire.at_pdn(lab)


@pytest.fixture
def access(lab: Lab, gateway: Gateway) -> Wire:
    return Wire.at_mags(lab)
