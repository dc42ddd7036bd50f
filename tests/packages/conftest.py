import pytest

from support.daemon import LOOPBACK_ONLY


@pytest.fixture
def cubby(start, certificate):
    return start({"presets": "all", "tls.intercept": "origin.localhost", "tls.origin-ca": str(certificate),
                  "http.stale-if-unreachable": 0, **LOOPBACK_ONLY})
