"""The figures of `cubby simulate`, its output and its flags."""

import json
import os
import pty
import subprocess
from collections import OrderedDict

import pytest
from pytest import approx

from simulator import PROGRAM, error, mixed_requests, only_run, output, rows, run, squid, study

TIMED = ["url,size,content_type,fetch_ms", "/a,536,text/html,100", "/b,5360,image/png,400",
         "/a,536,text/html,300", "/c,1072,text/html,200"]


def test_ratios_are_given_overall_and_by_class(file):
    found = only_run(file(TIMED))
    assert (found["hit_ratio"], found["byte_hit_ratio"]) == approx((1 / 4, 1 / 14), abs=1e-6)
    html = found["classes"]["html"]
    assert (html["hit_ratio"], html["byte_hit_ratio"]) == approx((1 / 3, 1 / 4), abs=1e-6)
    assert (found["classes"]["image"]["requests"], found["classes"]["image"]["hits"]) == (1, 0)


def test_a_hit_is_counted_in_the_level_that_had_it(file):
    # Each partition has room for one of these objects, so /b sends /a to L2.
    lines = [f"1 /{name}.html 80" for name in "aaba"]
    levels = only_run(file(lines), scheme="two-level", size="1000")["levels"]
    assert [(level["hit_ratio"], level["hit_bytes"]) for level in levels.values()] == [(0.25, 80)] * 2


@pytest.mark.parametrize("cost, saving", [("one", 1 / 4), ("packets", 3 / 22), ("fetch-time", 0.3)])
def test_savings_weigh_hits_by_time_and_by_cost(file, cost, saving):
    found = only_run(file(TIMED), "--cost", cost)
    assert (found["delay_saving"], found["cost_saving"]) == approx((0.3, saving), abs=1e-6)


def test_without_fetch_times_the_delay_saving_is_unknown(file):
    assert only_run(file(["1 a 1", "2 a 1"]))["delay_saving"] is None


@pytest.mark.parametrize("rate", ["8kbit/s", "8 Kbps", "1KB/s", "0.008Mbit"])
def test_response_time_follows_the_links(file, rate):
    found = study(file(TIMED), "--client-setup", "0.5ms", "--client-rate", "8Mbit/s", "--origin-setup", "2s",
                  "--origin-rate", rate)
    assert found["runs"][0]["response_ms"] == approx(0.5 + 1.876 + 3 / 4 * 2000 + 13 / 14 * 1876)
    assert found["uncached_response_ms"] == approx(0.5 + 1.876 + 2000 + 1876)


@pytest.mark.parametrize("overhead, warm_up", [(0, 0), (4096, 0), (0, 1000)])
def test_lru_agrees_with_a_plain_model(mixed, overhead, warm_up):
    capacity, held, hits = 500_000, OrderedDict(), []
    for position, (url, size) in enumerate(mixed_requests()):
        if url in held:
            held.move_to_end(url)
            hits += [size] * (position >= warm_up)
        elif size + overhead <= capacity:
            held[url] = size + overhead
            while sum(held.values()) > capacity:
                held.popitem(last=False)
    found = only_run(mixed, "--object-overhead", overhead, "--warm-up", warm_up, size=capacity)
    assert (found["requests"], found["hits"], found["hit_bytes"]) == (3000 - warm_up, len(hits), sum(hits))


def test_a_warm_up_may_be_a_count_a_share_or_a_time(mixed):
    for amount in ("600", "20%", "10m"):
        assert study(mixed, "--warm-up", amount)["warm_up_requests"] == 600


def test_a_warm_up_must_fit_the_trace(file):
    assert "leaves none to count" in error("simulate", file(TIMED), "--warm-up", "4")
    assert "has no times" in error("simulate", file(TIMED), "--warm-up", "1h")


@pytest.mark.parametrize("scheme, hits", [("lru", 0), ("ttnr", 2), ("freq", 2)])
def test_offline_orders_are_told_the_future(file, scheme, hits):
    assert only_run(file([f"1 {name} 1" for name in "abcadea"]), scheme=scheme, size="2")["hits"] == hits


@pytest.mark.parametrize("flags", [[], ["--warm-up", "50%", "--object-overhead", "1KiB"]])
def test_every_scheme_stays_under_the_bound_on_any_number_of_threads(mixed, flags):
    runs = study(mixed, *flags, "--threads", "4", scheme="all", size="5%")["runs"]
    assert runs == study(mixed, *flags, "--threads", "1", scheme="all", size="5%")["runs"]
    *caches, bound, infinite = runs
    assert (len(caches) > 30, bound["scheme"], infinite["scheme"]) == (True, "bound", "infinite")
    for figure in ("hits", "hit_bytes"):
        assert 0 < max(each[figure] for each in caches) <= bound[figure] < infinite[figure]


def test_percentages_are_of_what_infinite_holds(mixed):
    objects = dict(mixed_requests())
    space = sum(objects.values())
    found = rows("simulate", "--size", "10%, 1MiB", mixed, "--scheme", "INFINITE,LRU", "--scheme", "lru")
    assert [(row["scheme"], int(row["capacity_bytes"])) for row in found] == [
        ("lru", space // 10), ("lru", 2**20), ("infinite", space)]
    assert int(found[-1]["hits"]) == 3000 - len(objects)


def test_the_three_formats_agree(mixed):
    flags = ["simulate", mixed, "--size", "1MiB", "--scheme", "two-level"]
    [row] = rows(*flags)
    found = only_run(mixed, scheme="two-level", size="1MiB")
    assert list(row)[:5] == ["scheme", "capacity_bytes", "requests", "hit_ratio", "byte_hit_ratio"]
    assert float(row["l2_hit_ratio"]) == found["levels"]["l2"]["hit_ratio"] > 0
    assert float(row["class_video_byte_hit_ratio"]) == found["classes"]["video"]["byte_hit_ratio"] > 0
    cells = [line.split() for line in output(*flags).splitlines()]
    ratios = [f"{found[name]:.1%}" for name in ("hit_ratio", "byte_hit_ratio")]
    assert ["1", "MiB", "two-level", *ratios] in [line[:5] for line in cells]


def test_by_class_breaks_down_every_run(mixed):
    flags = ["simulate", mixed, "--size", "1%,2%", "--scheme", "lru,gdsf,bound"]
    assert (output(*flags).count("by class"), output(*flags, "--by-class").count("by class")) == (1, 4)


def test_each_keeps_traces_apart(file, mixed):
    timed = file(TIMED)
    found = rows("simulate", mixed, timed, "--each", "--size", "1MB", "--scheme", "lru")
    assert [(row["trace"], row["requests"]) for row in found] == [(str(mixed), "3000"), (str(timed), "4")]


def test_a_warning_names_its_trace_among_several(file, mixed):
    changing = file(["1 a 1", "2 a 2"])
    assert run("simulate", mixed, changing, "--each").stderr.startswith(f"warning: {changing}: 50.0%")


def test_the_recommendation_is_the_smallest_size_that_is_enough(file):
    cycle = file([f"1 {number % 10} 100000" for number in range(100)])
    found = study(cycle, scheme="ttnr,bound,lru", size="500KB,1MB,5MB")["recommendation"]
    assert (found["scheme"], found["capacity_bytes"]) == ("lru", 10**6)


@pytest.mark.parametrize("goal, figure", [
    ("requests", "hit_ratio"), ("bytes", "byte_hit_ratio"), ("latency", "delay_saving")])
def test_the_recommendation_follows_the_goal(mixed, goal, figure):
    found = study(mixed, "--optimize", goal, scheme="size,lru,lfu-da,fifo", size="10%")
    assert found["recommendation"]["scheme"] == max(found["runs"], key=lambda each: each[figure])["scheme"]


def test_nothing_is_recommended_without_a_hit(file):
    assert "No recommendation" in output("simulate", file(["1 a 1", "2 b 1"]))


def test_the_recommended_lines_are_a_config_that_gives_the_same_run(file, mixed):
    flags = ["--cost", "packets", "--redivide", "drift 5%", "--optimize", "bytes",
             "--history-per-object", "8", "--history-min", "0"]
    found = study(mixed, *flags, scheme="type:gdsf", size="1MiB")
    config = file(found["recommendation"]["config"], "cubby.yaml")
    assert len(config.read_text().splitlines()) == 3 + len(flags) // 2
    [again] = json.loads(output("simulate", mixed, "--config", config, "--format", "json"))["studies"]
    assert again["runs"] == found["runs"] != study(mixed, scheme="type:gdsf", size="1MiB")["runs"]


def test_a_recommended_size_is_rounded_up_to_one_that_the_daemon_takes(mixed):
    for size, written in [("123456789", "118MiB"), ("58.1MiB", "59MiB"), ("10GB", "10GB"), ("9000", "16KiB")]:
        assert f"size: {written}\n" in study(mixed, size=size)["recommendation"]["config"]


def test_a_config_gives_classes_and_partitions_to_its_own_scheme(file, mixed):
    config = file("""
cache:
  size: 1MiB
  scheme: type
  classes: [{name: films, extensions: [mp4]}]
  partitions: {films: {share: 1KiB}}
""", "cubby.yaml")
    partitioned, plain = rows("simulate", mixed, "--config", config, "--scheme", "type,lru")
    assert partitioned["capacity_bytes"] == str(2**20)
    assert float(partitioned["class_films_hit_ratio"]) == 0 < float(plain["class_films_hit_ratio"])
    assert "class_html_hit_ratio" not in plain


def test_the_list_describes_every_part_of_every_name(mixed):
    lines = [line.split() for line in output("simulate", "--list").splitlines()]
    described = {words[0] for words in lines if len(words) > 2}
    names = {row["scheme"] for row in rows("simulate", mixed, "--scheme", "all", "--size", "1")}
    assert {part for name in names for part in name.split("/")} <= described


@pytest.mark.parametrize("flag, value, complaint", [
    ("--scheme", "lru,seive", "sieve"),
    ("--size", "big", "big"),
    ("--size", "0", "above zero"),
    ("--identity", "host", "url+size"),
    ("--format", "xml", "csv"),
    ("--origin-rate", "100", "100Mbit/s"),
    ("--origin-rate", "0Mbit/s", "100Mbit/s"),
    ("--client-setup", "5", "80ms"),
    ("--object-overhead", "2GiB", "limit"),
])
def test_a_bad_flag_is_refused_before_any_trace_is_read(flag, value, complaint):
    message = error("simulate", "absent.log", flag, value, status=2)
    assert flag in message and complaint in message


def test_a_trace_is_required():
    assert "TRACE" in error("simulate", status=2)


def test_a_trace_cannot_send_codes_to_the_terminal(file):
    path = file([squid("/a\x1b[2J\u009b", 10), squid("/\x1b]0;title\x07", 10, method="POST")])
    for command in ("simulate", "analyze"):
        result = run(command, path)
        assert r"/\x1b]0;title\x07" in result.stdout
        assert not set("\x1b\x07\u009b") & set(result.stdout + result.stderr)


def test_only_a_terminal_gets_a_progress_bar(mixed):
    command = [PROGRAM, "simulate", mixed]
    assert run(*command[1:]).stderr == ""
    ours, theirs = pty.openpty()
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, check=True, timeout=60)
    os.close(theirs)
    shown = os.read(ours, 65536)
    os.close(ours)
    assert shown.startswith(b"\rSimulating [") and shown.endswith(b"\r\x1b[K")
