"""Status, history and explanations, over the API and as commands."""

import json
import re
import subprocess

import pytest

from support import BUILD, ROOT, eventually, free_port
from support.wire import chunk

FRESH = "Cache-Control: max-age=60"


def test_status_adds_up_the_traffic(cubby, site):
    assert cubby.api("status")["hit_ratio"] is None
    client = cubby.client()
    site.reply(200, ["Cache-Control: private"], bytes(2000))
    for path in ("/mine", "/a.png", "/a.png", "/a.png", "/b.iso?size=5000", "/b.iso?size=5000"):
        client.get(site.url(path))
    client.get("/")
    status = cubby.api("status")
    assert [status[name] for name in ("requests", "hits", "bytes", "hit_bytes", "objects")] == [6, 3, 15000,
                                                                                                7000, 2]
    assert (status["hit_ratio"], status["byte_hit_ratio"]) == (0.5, pytest.approx(7 / 15))
    assert {"name": "image", "requests": 3, "hits": 2, "bytes": 3000, "hit_bytes": 2000} in status["classes"]
    assert [(each["reason"], each["count"]) for each in status["not_stored"]] == [("private", 1)]
    assert status["what_if"] == [] and "what_if" not in cubby.metrics().text
    assert cubby.api("hosts")["hosts"] == [
        {"host": "127.0.0.1", "requests": 6, "hits": 3, "bytes": 15000, "hit_bytes": 7000}]
    latest = next(each for each in cubby.api("requests")["requests"] if each["result"] != "local")
    assert (latest["url"], latest["result"], latest["bytes"]) == (site.url("/b.iso?"), "hit", 5000)

    assert re.search(r"Hit ratio +50.0% of 6 requests\nByte hit ratio +46.7%", cubby.command("status"))
    assert json.loads(cubby.command("status", "--json"))["hits"] == 3
    manual = (ROOT / "docs/reference/api.md").read_text()
    assert [name for name in status if f"`{name}`" not in manual] == []


def test_a_hit_saves_the_time_of_its_fetch(cubby, origin, clock):
    arrival = origin.hold()
    client = cubby.client().ask("GET", origin.url())
    call = arrival()
    clock.advance(2)
    call.reply(200, [FRESH], "slow")
    client.response()
    for _ in range(3):
        assert client.get(origin.url()).is_hit
    client.get("/")
    assert cubby.api("status")["saved_seconds"] == pytest.approx(6, rel=0.05)


def test_history_keeps_its_span(cubby, site, clock):
    cubby.get(site.url())
    eventually(lambda: clock.advance(5) or len(cubby.api("history")["samples"]) >= 4)
    assert cubby.api("history")["samples"][-1]["requests"] == 1
    clock.advance(3600)
    eventually(lambda: cubby.api("history")["samples"][0]["time"] > clock.seconds() - 900)
    assert cubby.api("history", span="3h")["samples"][0]["requests"] == 0


def test_explain_follows_an_object_through_its_life(start, origin, clock):
    cubby = start({"rules": [{"url": "bypassed", "bypass": True}, {"url": "page", "class": "video"}]})

    def explain(url=origin.url(), **more):
        return cubby.api("explain", url=url, **more)

    assert (explain()["verdict"], explain()["last"]) == ("miss", None)
    origin.reply(200, ["Cache-Control: no-store"], "page")
    cubby.get(origin.url())
    assert eventually(lambda: explain()["last"])["detail"] == "no-store"
    assert "The origin said no-store." in cubby.command("explain", origin.url())
    cubby.restart()

    arrival = origin.hold()
    client = cubby.client().ask("GET", origin.url(), "Accept: a")
    call = arrival()
    assert explain()["verdict"] == "fetching"
    call.reply(200, [FRESH, "Vary: Accept"], "page")
    client.response()
    eventually(lambda: explain()["verdict"] == "other-variant")
    clock.advance(20)
    found = explain(header="Accept: a")
    assert (found["verdict"], found["class"], found["rules"][0]["name"]) == ("hit", "video", "rules[1]")
    assert (found["objects"][0]["age_seconds"], found["objects"][0]["ttl_seconds"]) == (20, 40)
    assert explain(header=["Accept: a", "Cache-Control: no-cache"])["verdict"] == "stale"
    clock.advance(50)
    assert explain(header=["Accept: a", "Cache-Control: max-stale"])["verdict"] == "hit"
    assert "stale for 10s" in cubby.command("explain", origin.url(), "-H", "Accept: a")
    cubby.command("purge", origin.url())
    assert explain()["summary"] == "It was purged."

    assert explain(origin.url("/bypassed"))["verdict"] == "bypass"
    assert explain("https://example.com/")["verdict"] == "tunnel"
    dead = f"http://127.0.0.1:{free_port()}/"
    cubby.get(dead)
    assert eventually(lambda: explain(dead)["last"])["detail"] == "connection_refused"


def test_explain_names_a_preset_and_its_key(start):
    found = start({"presets": ["apt"]}).api("explain",
                                            url="http://one.debian.org/debian/pool/main/a/a/a_1_all.deb")
    assert found["rules"][0]["name"].startswith("preset apt, rules[") and found["key"] != found["url"]


def test_text_cannot_steer_a_terminal(cubby, origin):
    origin.reply(200, [FRESH, "X-Note: \x9b2J\xff", 'Content-Type: a/"<b>\\'], "x")
    url = origin.url('/"<b>\\\x9b\xff')
    assert cubby.get(url).status == 200
    key = eventually(lambda: cubby.api("objects")["objects"])[0]["key"]
    assert key == origin.url('/"<b>\\%9B%FF')
    for arguments in (["list"], ["explain", key], ["explain", key, "--json"]):
        printed = cubby.command(*arguments)
        assert re.fullmatch(r"[ -~\n]+", printed) and "%9B%FF" in printed
    assert "X-Note: %9B2J%FF" in cubby.command("explain", key)
    assert cubby.command("purge", key) == "Purged 1 object.\n"


def test_bad_requests_name_their_cause(cubby):
    for route, parameters, cause in [
            ("status", {"x": 1}, "no parameter 'x'"), ("history", {"span": "1y"}, "15m, 3h, 24h"),
            ("objects", {"limit": 0}, "from 1 to 10000"), ("objects", {"pattern": "("}, "RE2"),
            ("objects", {"class_": "imag"}, "image"), ("objects", {"host": ["a", "b"]}, "twice"),
            ("objects", {"host": "a:80"}, "use prefix"), ("explain", {"url": "example.com"}, "whole URL"),
            ("explain", {"url": "http://a/", "header": "A: 1\r\nB: 2"}, "write a header")]:
        assert cause in cubby.api(route, status=400, **parameters)["error"]
    assert cubby.admin("/api/objects", method="POST")["Allow"] == "GET, HEAD, DELETE"
    assert cubby.admin("/assets/../metrics").status == 404


def test_a_command_says_when_nobody_answers(cubby):
    for port, cause in ((free_port(), "Connection refused"), (cubby.port, "not in JSON")):
        result = subprocess.run([BUILD / "cubby", "status", f"--admin-listen={port}"], capture_output=True,
                                text=True)
        assert result.returncode == 1 and cause in result.stderr and result.stdout == ""


def test_a_command_needs_only_the_admin_section(cubby, tmp_path):
    config = tmp_path / "other.yaml"
    config.write_text("access: {passwords: /unreadable}\n"
                      f"admin: {{listen: {cubby.admin_port}, token-file: /unreadable}}")
    assert subprocess.check_output([BUILD / "cubby", "drain", "on", "--config", config]) == b"draining\n"
    assert cubby.admin("/healthz").status == 503


def test_explain_knows_why_storing_stopped_in_the_middle(start, origin):
    cubby = start({"cache.max-object-size": "200KiB"})
    origin.reply(200, [FRESH, "Transfer-Encoding: chunked"], chunk(bytes(300_000)) + chunk(b""))
    assert len(cubby.get(origin.url()).body) == 300_000
    assert "larger than" in cubby.api("explain", url=origin.url())["summary"]
    assert cubby.metrics()("not_stored_total", reason="too-large") == 1
