"""The shipped rules and alerts, on made-up series, by `promtool test rules`."""

import json
import re

import pytest

from support import ROOT
from support.programs import run

pytestmark = pytest.mark.needs("promtool")

CONFIG = ROOT / "config/monitoring"

HITS = 'requests_total{class="html",result="hit"}'
MISSES = 'requests_total{class="html",result="miss"}'
ERRORS = 'requests_total{class="none",result="error"}'
TUNNELS = 'requests_total{class="none",result="tunnel"}'
QUICK_HITS = 'request_duration_seconds_bucket{result="hit",le="0.25"}'
TIMED_HITS = 'request_duration_seconds_count{result="hit"}'
AS_IT_IS, AT_TWICE = (f'what_if_byte_hit_ratio{{size_factor="{factor}"}}' for factor in (1, 2))


def flag(name, minutes):
    """Set for that long, set for just less, and never set."""
    return minutes, {name: f"1x{minutes}"}, [{name: f"0 1x{minutes}"}, {name: f"0x{minutes}"}]


# For each alert: the minute to look at, series that make it fire then, and others that must not.
# A value comes every minute. "5+2x3" is promtool's way to write 5 7 9 11.
CASES = {
    "CubbyDown": (2, {"up": "0x2"}, [{"up": "1 0 0"}, {"up": "1x2"}]),
    "CubbyManyErrors": (15, {ERRORS: "0+20x15", HITS: "0+80x15"}, [
        {ERRORS: "0+5x15", HITS: "0+80x15"},
        {ERRORS: "0+20x15", HITS: "0+80x15", TUNNELS: "0+500x15"},
        {ERRORS: "0+20x15", HITS: "0+80x15", "offline": "1x15"},
        {ERRORS: "0+1x15"}]),
    "CubbyDiskFault": flag("disk_fault", 5),
    "CubbyDamagedObjects": (60, {"damaged_objects_total": "0+1x60"}, [
        {"damaged_objects_total": "0x30 3x30"},
        {"damaged_objects_total": "500x30 0x30"}]),
    "CubbySlowHits": (20, {QUICK_HITS: "0+80x20", TIMED_HITS: "0+100x20"}, [
        {QUICK_HITS: "0+95x20", TIMED_HITS: "0+100x20"},
        {QUICK_HITS: "0x20", TIMED_HITS: "0+1x20"}]),
    "CubbyHitRatioFell": (300, {HITS: "0+60x180 10810+10x120", MISSES: "0+40x180 7290+90x120"}, [
        {HITS: "0+60x180 10840+40x120", MISSES: "0+40x180 7260+60x120"},
        {HITS: "0+10x300", MISSES: "0+90x300"},
        {HITS: "0+60x180 10800x120", MISSES: "0+40x180 7201+1x120"}]),
    "CubbyStandingIn": (20, {'stand_ins_total{reason="limited"}': "0+1x20"}, [
        {'stand_ins_total{reason="limited"}': "0x12 40x8"},
        {'stand_ins_total{reason="limited"}': "7x20"}]),
    "CubbyAccessLogDropsLines": (20, {"access_log_dropped_lines_total": "0x15 7x5"}, [
        {"access_log_dropped_lines_total": "0x5 7x15"}]),
    "CubbyReloadFailed": flag("config_reload_failed", 5),
    "CubbyRestartNeeded": flag("restart_needed", 60),
    "CubbyLeftDraining": flag("draining", 60),
    "CubbyTooSmall": (360, {AS_IT_IS: "0.3x360", AT_TWICE: "0.45x360"}, [
        {AS_IT_IS: "0.3x360", AT_TWICE: "0.35x360"},
        {AS_IT_IS: "_x60 0.3x300", AT_TWICE: "_x60 0.45x300"}]),
}


def series_of(node, values_by_selector):
    def labelled(selector):
        name, _, labels = selector.rstrip("}").partition("{")
        return f'{name if name == "up" else "cubby_" + name}{{job="cubby",instance="{node}",{labels}}}'
    return [{"series": labelled(selector), "values": values}
            for selector, values in values_by_selector.items()]


def scenario(series, minute, samples_by_query):
    return {"interval": "1m", "input_series": series, "promql_expr_test": [
        {"expr": query, "eval_time": f"{minute}m",
         "exp_samples": [{"labels": labels, "value": value} for labels, value in samples.items()]}
        for query, samples in samples_by_query.items()]}


@pytest.fixture
def check(tmp_path):
    def run_promtool(*scenarios):
        rule_files = [str(CONFIG / name) for name in ("cubby.rules.yml", "cubby.alerts.yml")]
        (tmp_path / "test.yml").write_text(json.dumps({
            "rule_files": rule_files, "group_eval_order": ["cubby.rules", "cubby.alerts"],
            "tests": scenarios}))
        run("promtool", "test", "rules", tmp_path / "test.yml")
    return run_promtool


def test_every_alert_has_cases_and_is_in_the_manual():
    assert re.findall(r"alert: (\w+)", (CONFIG / "cubby.alerts.yml").read_text()) == list(CASES)
    manual = (ROOT / "docs/reference/monitoring.md").read_text()
    assert re.findall(r"`(Cubby[A-Z]\w+)`", manual) == list(CASES)


@pytest.mark.parametrize("alert", CASES)
def test_an_alert_fires_alone_and_only_for_the_node_in_trouble(check, alert):
    minute, trouble, harmless = CASES[alert]
    series = series_of("troubled", trouble)
    for number, values in enumerate(harmless):
        series += series_of(f"harmless{number}", values)
    check(scenario(series, minute, {'count by (alertname, instance) (ALERTS{alertstate="firing"})':
                                    {f'{{alertname="{alert}",instance="troubled"}}': 1}}))


def test_the_ratios_count_every_kind_of_hit_and_weigh_nodes_by_their_traffic(check):
    def traffic(metric, **amounts):
        return {f'{metric}{{class="{"none" if result == "tunnel" else "html"}",result="{result}"}}':
                f"0+{amount}x10" for result, amount in amounts.items()}

    def percentages(ratio, busy, quiet, together):
        return {f"round(100 * instance:cubby_{ratio}:rate5m)":
                {'{job="cubby",instance="busy"}': busy, '{job="cubby",instance="quiet"}': quiet},
                f"round(100 * job:cubby_{ratio}:rate5m)": {'{job="cubby"}': together}}

    series = []
    for metric, misses in [("requests_total", 10), ("response_bytes_total", 110)]:
        series += series_of("busy", traffic(metric, hit=30, stale=10, revalidated=10, collapsed=10,
                                            miss=misses, tunnel=999, **{"pass": 10}))
        series += series_of("quiet", traffic(metric, hit=0, miss=20))
        series += series_of("idle", traffic(metric, hit=0, miss=0))
    check(scenario(series, 10, percentages("hit_ratio", 75, 0, 60)),
          scenario(series, 10, percentages("byte_hit_ratio", 33, 0, 30)))
