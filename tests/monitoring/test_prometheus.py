"""The metrics, and the shipped Prometheus and Grafana files against a real Prometheus."""

import contextlib
import json
import re
import shutil
import string
import urllib.parse

import pytest

from support import ROOT, eventually, free_port
from support.client import Client
from support.daemon import LOOPBACK_ONLY, Daemon
from support.origin import Origin
from support.programs import run, serving
from support.zipf import ZipfSite, ratios

pytestmark = pytest.mark.needs("prometheus", "promtool")

CONFIG = ROOT / "config/monitoring"
DASHBOARD = json.loads((CONFIG / "grafana-dashboard.json").read_text())
TOKEN = "a-token-for-prometheus"


class Prometheus:
    """Runs on the shipped files, with another target and token file, and shorter intervals. It scrapes
    through `proxy`, so that it counts as another machine and needs the token."""

    def __init__(self, folder, target, proxy, cleanup):
        shutil.copytree(CONFIG, folder)
        (folder / "token").write_text(TOKEN + "\n")
        self.config = folder / "prometheus.yml"
        text = self.config.read_text()
        for pattern, value in [(r"targets: \[.*\]", f'targets: ["{target}"]'),
                               (r"( +)static_configs:", rf"\1proxy_url: {proxy.url}\n\g<0>"),
                               (r"credentials_file: \S+", "credentials_file: token"),
                               (r"_interval: 15s", "_interval: 250ms")]:
            text, count = re.subn(pattern, value, text)
            assert count, pattern
        self.config.write_text(text)
        self.port = free_port()
        cleanup.enter_context(serving(self.port, "prometheus", f"--config.file={self.config}",
                                      f"--web.listen-address=127.0.0.1:{self.port}",
                                      f"--storage.tsdb.path={folder}/data", "--log.level=warn"))
        eventually(lambda: self._get("/-/ready").status == 200)

    def _get(self, path):
        with Client(self.port) as client:
            return client.get(path)

    def api(self, route, **parameters):
        answer = json.loads(self._get(f"/api/v1/{route}?{urllib.parse.urlencode(parameters)}").body)
        assert answer["status"] == "success" and "warnings" not in answer, answer
        return answer["data"]

    def values(self, query):
        return [float(series["value"][1]) for series in self.api("query", query=query)["result"]]


class Watched:
    """A daemon that Prometheus has scraped from before its first request to after its last."""

    def __init__(self, folder, cleanup):
        self.cubby = Daemon(folder / "cubby", {"admin.token": TOKEN, "cache.size": "2MiB"})
        relay = Daemon(folder / "relay", {"threads": 1})
        for daemon in (self.cubby, relay):
            cleanup.callback(daemon.stop)
            daemon.start()
        self.instance = f"127.0.0.1:{self.cubby.admin_port}"
        assert relay.get(f"http://{self.instance}/metrics").status == 401
        self.prometheus = Prometheus(folder / "prometheus", self.instance, relay, cleanup)
        eventually(lambda: self.prometheus.values('up{job="cubby"}') == [1])

        origin = cleanup.enter_context(contextlib.closing(Origin()))
        site = ZipfSite(origin, objects=800)
        client = self.cubby.client()
        self.responses = [client.get(origin.url(path)) for path in site.paths(2500)]
        origin.reply(200, ["Cache-Control: no-store"], bytes(1_000_000))
        self.responses.append(client.get(origin.url("/big")))

        # Neither ratio counts these two.
        client.get("/")
        with self.cubby.client() as tunnel:
            tunnel.request("CONNECT", origin.authority)
            tunnel.get("/objects/1")
        eventually(lambda: self.prometheus.values("sum(cubby_requests_total)") == [len(self.responses) + 2])
        eventually(lambda: self.prometheus.values("cubby_what_if_hit_ratio"))


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    with contextlib.ExitStack() as cleanup:
        yield Watched(tmp_path_factory.mktemp("watched"), cleanup)


def test_promtool_accepts_the_config(watched):
    run("promtool", "check", "config", "--syntax-only", CONFIG / "prometheus.yml")
    assert run("promtool", "check", "config", watched.prometheus.config).count(b"rules found") == 2


def test_promtool_accepts_the_metrics_of_a_new_and_of_a_busy_daemon(cubby, watched):
    for daemon in (cubby, watched.cubby):
        run("promtool", "check", "metrics", input=daemon.admin("/metrics").body)


def test_the_manual_names_every_metric(watched):
    manual = (ROOT / "docs/reference/monitoring.md").read_text()
    names = re.findall(r"^# TYPE cubby_(\w+)", watched.cubby.metrics().text, re.M)
    assert names and [name for name in names if f"`{name}`" not in manual] == []


def test_no_request_adds_a_series(start, origin, names):
    cubby = start({**LOOPBACK_ONLY, "dns.servers": names.address})

    def series():
        return [(name, labels) for name, labels, _ in cubby.metrics().samples]
    before = series()
    for number in range(150):
        status = 200 + 3 * (number % 100)
        origin.fallback = lambda call: call.reply(status, ["Cache-Control: max-age=60",
                                                           f"Content-Type: kind{number}/x"])
        with cubby.client(source=f"127.0.1.{number + 1}") as client:
            url = f"http://host{number}.localhost:{origin.port}/{number}.x{number}?{number}"
            assert client.get(url, f"User-Agent: {number}").status == status
            assert client.request(f"METHOD{number}", url).status == status
            assert client.get(f"http://denied{number}.test/").status == 403
    assert series() == before
    assert len(before) < 500


@pytest.mark.parametrize("level", ["instance", "job"])
def test_the_recorded_ratios_are_those_of_the_traffic(watched, level):
    hit_ratio, byte_hit_ratio = ratios(watched.responses)
    assert 0.2 < byte_hit_ratio < hit_ratio - 0.01 < 0.8
    for name, ratio in [("hit_ratio", hit_ratio), ("byte_hit_ratio", byte_hit_ratio)]:
        recorded = f"{level}:cubby_{name}:rate5m"
        eventually(lambda: watched.prometheus.values(recorded) == [pytest.approx(ratio)])


def test_the_alerts_read_series_that_exist_and_none_is_raised(watched):
    rules = [rule for group in watched.prometheus.api("rules")["groups"] for rule in group["rules"]]
    assert {rule["health"] for rule in rules} == {"ok"}
    for rule in rules:
        selectors = re.findall(r"[\w:]*(?:cubby_|\bup)[\w:]*(?:\{.*?\})?", rule["query"])
        assert selectors, rule
        for selector in selectors:
            eventually(lambda: watched.prometheus.values(selector))
    assert watched.prometheus.values('ALERTS{alertstate="firing"}') == []


def panel_values(watched, panel, instance):
    """Those of each query, with the variables filled in as Grafana would."""
    variables = {"instance": instance, "__rate_interval": "5m", "__range": "3h"}
    return [watched.prometheus.values(string.Template(target["expr"]).substitute(variables))
            for target in panel["targets"]]


PANELS = {panel["title"]: panel for panel in DASHBOARD["panels"] if panel["type"] != "row"}


@pytest.mark.parametrize("title", PANELS)
def test_every_query_of_a_panel_gives_numbers_for_the_chosen_nodes_only(watched, title):
    panel = PANELS[title]
    assert panel["datasource"]["uid"] == "${datasource}"
    for instance in (watched.instance, ".+"):
        for values in panel_values(watched, panel, instance):
            assert values and all(0 <= value < float("inf") for value in values)
    assert not any(panel_values(watched, panel, "another:9128"))


def test_the_dashboard_shows_the_ratios_of_the_traffic(watched):
    hit_ratio, byte_hit_ratio = ([pytest.approx(ratio)] for ratio in ratios(watched.responses))
    assert panel_values(watched, PANELS["Hit ratio"], ".+") == [hit_ratio]
    assert panel_values(watched, PANELS["Byte hit ratio"], ".+") == [byte_hit_ratio]
    assert panel_values(watched, PANELS["Ratios"], ".+") == [hit_ratio, byte_hit_ratio]


def test_the_dashboard_offers_the_node(watched):
    variables = {variable["name"]: variable for variable in DASHBOARD["templating"]["list"]}
    assert list(variables) == ["datasource", "instance"]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variables["instance"]["query"]).groups()
    assert watched.prometheus.api(f"label/{label}/values", **{"match[]": metric}) == [watched.instance]
