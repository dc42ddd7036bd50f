"""What the dashboard's tests do again and again."""

import json

from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

from support import eventually

FRESH = "Cache-Control: max-age=3600"


def dashboard_url(cubby):
    return f"http://127.0.0.1:{cubby.admin_port}/"


def open_dashboard(browser, cubby):
    browser.open(dashboard_url(cubby))
    browser.await_text("#about", "version")


def refresh(browser):
    """Spares the test the pause between two rounds of questions."""
    browser.run("document.dispatchEvent(new Event('visibilitychange'))")


def pass_time(cubby, seconds):
    """Returns once the daemon has taken a sample at the new time. Its history ends with the present too."""
    def is_sampled():
        samples = json.loads(cubby.admin("/api/history?span=15m").body)["samples"]
        return [sample["time"] for sample in samples].count(cubby.clock.seconds()) == 2
    cubby.clock.advance(seconds)
    eventually(is_sampled)


def store(cubby, origin, path, *fields, size=1024, content_type="image/png"):
    origin.reply(200, [FRESH, f"Content-Type: {content_type}", *fields], bytes(size))
    assert "stored" in cubby.get(origin.url(path)).cache
    return origin.url(path)


def is_stored(cubby, url):
    return cubby.get(url, "Cache-Control: only-if-cached").status == 200


def search(browser, by, value, outcome):
    Select(browser.find("#search-by")).select_by_value(by)
    browser.type("#search-for", value + Keys.ENTER)
    browser.await_text("#search-outcome", outcome)
    return sorted(browser.texts("#objects .link"))


def overflowing(browser):
    """The text of whatever is wider than its place."""
    return browser.run("""
        return [...document.querySelectorAll("html, .card, dialog")]
          .filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.innerText);
    """)


def chart(browser, selector):
    """Each line's values by its label, with None in its gaps."""
    return browser.run("""
        const { datasets } = Chart.getChart(document.querySelector(arguments[0])).data;
        return Object.fromEntries(datasets.map(({ label, data }) => [label, data.map(({ y }) => y)]));
    """, selector)
