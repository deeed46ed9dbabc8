import os
import pickle

import pytest

from quakeyard.display import drawing
from tests.watch.servers import Network, Watch

_drawn = {}


@pytest.fixture(autouse=True)
def _each_chart_is_drawn_once(monkeypatch):
    """Most of these tests assess the same few maps."""
    render = drawing.render

    def remembered(*arguments, **options):
        key = pickle.dumps((arguments, options))
        if key not in _drawn:
            _drawn[key] = render(*arguments, **options)
        return _drawn[key]

    monkeypatch.setattr(drawing, "render", remembered)


@pytest.fixture(autouse=True)
def _no_authority_is_trusted(monkeypatch):
    """Reading the system's certificates is slow, and a test's own server brings its own."""
    monkeypatch.setenv("SSL_CERT_FILE", os.devnull)


@pytest.fixture
def network():
    with Network() as server:
        yield server


@pytest.fixture
def watch(network, tmp_path):
    return Watch(network, tmp_path)
