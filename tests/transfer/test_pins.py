"""cubby pin and unpin, and the selections by use."""

import itertools
import time

import pytest

from support.origin import body_for

FRESH = "Cache-Control: max-age=100000"
NUMBERS = itertools.count()


@pytest.fixture
def cubby(start, origin):
    origin.fallback = lambda call: call.reply(200, [FRESH], bytes(int(call.request.target.split("/")[1])))
    return start({"cache.size": "2MiB", "cache.scheme": "lru"})


def flood(cubby, origin):
    client = cubby.client()
    for _ in range(60):
        client.get(origin.url(f"/100000/flood{next(NUMBERS)}"))


def listed(cubby, *selection):
    return sorted(line.rpartition("/")[2] for line in cubby.command("list", *selection).splitlines()[1:])


def test_pins_survive_a_flood_and_a_kill(cubby, origin):
    for name in ("300000/large", "100/small", "100/other"):
        cubby.get(origin.url(f"/{name}"))
    summary = cubby.command("pin", origin.url("/300000/large"), origin.url("/100/small"))
    assert summary.startswith("Pinned 2 objects")
    cubby.command("fetch", "--pin", origin.url("/200000/fetched"))
    cubby.kill()
    flood(cubby.start(), origin)
    assert listed(cubby, "--pinned") == ["fetched", "large", "small"] and listed(cubby, "--text=other") == []
    assert cubby.get(origin.url("/300000/large")).is_hit
    pinned_bytes = cubby.api("status")["pinned_bytes"]
    assert pinned_bytes == cubby.metrics()("partition_bytes", partition="pinned") > 500_000

    assert cubby.command("unpin", "--text=large") == "Unpinned 1 object.\n"
    cubby.kill()
    flood(cubby.start(), origin)
    assert listed(cubby, "--pinned") == ["fetched", "small"] and listed(cubby, "--text=large") == []
    assert cubby.command("unpin", "--all") == "Unpinned 2 objects.\n"


def test_a_pinned_index_stays_pinned_when_it_changes(start, origin):
    cubby = start({"cache.size": "2MiB", "cache.scheme": "lru", "presets": "pypi"})
    url = origin.url("/simple/a/")
    origin.reply(200, [], body_for("old", 5000))
    cubby.command("fetch", "--pin", url)
    origin.reply(200, [], body_for("new", 6000))
    cubby.get(url)
    origin.fallback = lambda call: call.reply(200, [FRESH], bytes(100_000))
    flood(cubby, origin)
    assert cubby.restart({"offline": True}).get(url).body == body_for("new", 6000)


def test_past_the_limit_a_pin_is_refused_and_says_why(cubby, origin):
    cubby.command("fetch", "--pin", origin.url("/600000/a"))
    cubby.get(origin.url("/600000/b"))
    for command in (["pin", "--all"], ["fetch", "--pin", origin.url("/600000/b")],
                    ["fetch", "--pin", origin.url("/600000/c")]):
        result = cubby.try_command(*command)
        assert result.returncode == 1 and "cache.pin-limit allows 1048576" in result.stderr
    assert listed(cubby.restart(), "--pinned") == ["a"]


def test_what_is_not_stored_cannot_be_pinned(cubby, origin):
    result = cubby.try_command("pin", origin.url("/1/a"))
    assert result.returncode == 1 and "fetch --pin" in result.stderr
    assert cubby.try_command("pin", "--prefix=").returncode == 1
    origin.reply(404)
    assert cubby.try_command("fetch", "--pin", origin.url("/1/a")).returncode == 1
    cubby.get(origin.url("/1/a"))
    assert listed(cubby, "--pinned") == []


def test_used_since_takes_what_was_stored_or_hit_also_after_a_restart(cubby, origin, clock):
    for name in ("idle", "hit"):
        cubby.get(origin.url(f"/1/{name}"))
    clock.advance(600)
    began = clock.seconds()
    for name in ("hit", "new"):
        cubby.get(origin.url(f"/1/{name}"))
    for _ in range(2):
        for moment in ("5m", f"@{began}", str(began),
                       time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(began))):
            assert listed(cubby, "--used-since", moment) == ["hit", "new"]
        assert listed(cubby, "--used-since=1h") == ["hit", "idle", "new"]
        clock.advance(10)
        assert listed(cubby.restart(), "--used-since=5s") == []
    assert "such as 10m" in cubby.try_command("list", "--used-since=lately").stderr
    cubby.command("purge", "--used-since=5m")
    assert listed(cubby) == ["idle"]


def test_an_answer_to_a_post_is_selected_like_any_other(start, origin):
    cubby = start({"rules": [{"url": "/ask", "key-by-body": "bytes", "kind": "version"}]})
    origin.reply(200, [], "answer")
    cubby.request("POST", origin.url("/ask"), body=b"question")
    assert cubby.api("pins", "PUT", all="true")["pinned"] == 1
    assert cubby.api("pins", "DELETE", text="ask")["unpinned"] == 1
    assert cubby.api("objects", "DELETE", all="true")["purged"] == 1


def test_the_limit_is_a_share_of_what_the_disk_has_room_for(start):
    status = start({"cache.size": "100%", "cache.pin-limit": "50%"}).api("status")
    assert status["usable_bytes"] < status["capacity_bytes"]
    assert status["pin_limit_bytes"] == pytest.approx(status["usable_bytes"] / 2, rel=0.01)
