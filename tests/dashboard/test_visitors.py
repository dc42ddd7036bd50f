"""Who gets to see the dashboard and its API from a browser."""

import json

import pytest
from selenium.webdriver import Keys

from steps import dashboard_url, is_stored, overflowing, search, store

TOKEN = "8c1f0d6a3b7e49d2a5c4"


@pytest.fixture
def from_afar(new_nginx):
    """The dashboard's URL below a path of a reverse proxy, whose visitors count as remote."""
    return lambda cubby: new_nginx(f"""
        location /cubby/ {{
            proxy_pass {dashboard_url(cubby)};
            proxy_set_header Host $http_host;
            proxy_set_header X-Forwarded-For $remote_addr;
        }}""").url("/cubby/")


def test_a_remote_visitor_is_asked_for_the_token(start, origin, from_afar, browser):
    cubby = start({"admin.token": TOKEN})
    url = store(cubby, origin, "/logo.png")
    dashboard = from_afar(cubby)
    browser.resize(320, 700)
    browser.open(dashboard)
    browser.await_text("#login", "asks for its token")
    assert overflowing(browser) == []
    assert not browser.text("#login-error, #dashboard, #tools")

    browser.press("wr€ng", Keys.ENTER)
    browser.await_text("#login-error", "That is not the token.")
    browser.press(TOKEN, Keys.ENTER)
    browser.await_text("#requests", url)
    assert not browser.text("#login")

    browser.driver.refresh()
    browser.await_text("#requests", url)
    assert search(browser, "url", url, "1 object") == [url]
    browser.click("#objects .danger")
    browser.await_text("#search-outcome", "Purged 1 object.")
    assert browser.run("return [localStorage.length, document.cookie]") == [0, ""]

    browser.click("#forget-token")
    browser.await_text("#login", "asks for its token")
    assert url not in browser.driver.page_source
    assert all(asked.startswith(dashboard) and TOKEN not in asked for asked in browser.requests())
    assert all("401" in complaint for complaint in browser.complaints())


def test_without_a_token_a_remote_visitor_is_told_why_not(cubby, from_afar, browser):
    error = json.loads(cubby.admin("/api/status", "X-Forwarded-For: 192.0.2.7").body)["error"]
    browser.open(from_afar(cubby))
    browser.await_text("#banners", error)
    assert not browser.text("#login, #dashboard")


def test_a_page_from_another_origin_can_neither_read_nor_purge(cubby, origin, new_nginx, browser):
    url = store(cubby, origin, "/secret.png")
    site = new_nginx("log_not_found off;")
    (site.site / "index.html").write_text("<!doctype html><body>")
    browser.open(site.url("/"))
    outcomes = browser.run("""
        const admin = arguments[0];
        const attempt = (path, options) => fetch(admin + path, options).then((each) => each.text(), () => "");
        return Promise.all([
          ...["", "metrics", "api/status", "api/requests", "api/objects"].map((path) => attempt(path)),
          attempt("api/objects?all=true", { method: "DELETE" }),
          attempt("api/objects?all=true", { method: "POST", mode: "no-cors" }),
          attempt("api/objects?all=true", { mode: "no-cors" }),
          attempt("api/offline", { method: "PUT" }),
        ]);
    """, dashboard_url(cubby))
    assert set(outcomes) == {""}

    browser.run("""
        const frame = Object.assign(document.createElement("iframe"), { src: arguments[0] });
        return new Promise((resolve) => document.body.appendChild(frame).addEventListener("load", resolve))
          .then(() => null);
    """, dashboard_url(cubby))
    browser.driver.switch_to.frame(0)
    assert browser.run("return document.getElementById('dashboard')") is None
    browser.driver.switch_to.default_content()

    assert is_stored(cubby, url)
    assert json.loads(cubby.admin("/api/offline").body) == {"offline": False}
