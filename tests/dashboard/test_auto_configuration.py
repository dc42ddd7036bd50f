"""The proxy's PAC file, as Chromium obeys it."""

import contextlib

import pytest

from steps import FRESH
from support.browser import Browser


@pytest.mark.parametrize("path", ["/proxy.pac", "/wpad.dat"])
def test_the_file_sends_the_browser_through_the_proxy(start, origin, names, tmp_path, path):
    cubby = start({"dns.servers": names.address,
                   "access.rules": [{"action": "allow", "hosts": ["one.test"]}, {"action": "deny"}]})
    url = f"http://one.test:{origin.port}/"  # a name that only the proxy can resolve
    origin.reply(200, [FRESH, "Content-Type: text/html"], "<link rel=icon href='data:,'>Hello")
    with contextlib.closing(Browser(tmp_path, f"--proxy-pac-url={cubby.url}{path}")) as browser:
        browser.open(url)
        assert browser.text("body") == "Hello"
    assert "cubby" in origin.requests[0]["Via"]
    assert cubby.get(url).is_hit
