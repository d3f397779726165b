"""What the command refuses before it serves anything."""

import socket

import pytest

from abm import InputError
from abm.browser import server


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(server, "NEEDED", ("a_package_that_is_missing",))
    with pytest.raises(InputError, match=r'pip install "\.\[app\]"'):
        server.serve("relationship", 0, open_browser=False)


def test_a_port_in_use_is_refused(monkeypatch):
    monkeypatch.setattr(server, "NEEDED", ())
    with socket.create_server((server.HOST, 0)) as taken, pytest.raises(InputError, match="--port"):
        server.serve("relationship", taken.getsockname()[1], open_browser=False)


def test_an_unknown_economy_is_refused(monkeypatch):
    monkeypatch.setattr(server, "NEEDED", ())
    with pytest.raises(InputError, match="relationship"):
        server.serve("relationshp", 0, open_browser=False)
