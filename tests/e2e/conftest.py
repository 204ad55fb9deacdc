"""The fixtures that several test files use."""

import socket

import pytest
from installation import install_and_move
from listening import Rig
from support import DEADLINE, LOOPBACK


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()


@pytest.fixture
def server():
    """A TCP socket that listens on loopback."""
    with socket.create_server((LOOPBACK, 0)) as listening:
        listening.settimeout(DEADLINE)
        yield listening


@pytest.fixture
def closed_port():
    """A port on loopback that refuses connections, and that no other program can take."""
    with socket.socket() as bound:
        bound.bind((LOOPBACK, 0))
        yield bound.getsockname()[1]


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    return install_and_move(tmp_path_factory.mktemp("install"))
