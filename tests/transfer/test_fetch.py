"""cubby fetch"""

import gzip
import hashlib
import json
import os
import pty
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import BUILD, PATIENCE, eventually
from support.daemon import becomes_readable
from support.origin import body_for

FRESH = "Cache-Control: max-age=600"


@pytest.fixture
def site(origin):
    origin.fallback = lambda call: call.reply_with_range([FRESH, 'ETag: "a"'],
                                                         body_for(call.request.target, 1024))
    return origin


def asked(origin):
    return sorted(request.target for request in origin.requests)


def test_it_fetches_what_is_missing_confirms_what_is_stale_and_skips_what_is_fresh(cubby, site, clock):
    cubby.get(site.url("/stale"))
    clock.advance(700)
    cubby.get(site.url("/fresh"))
    urls = [site.url(path) for path in ("/stale", "/fresh", "/new", "/new")]
    assert cubby.command("fetch", *urls) == "1 fetched (1 KiB), 1 confirmed, 1 fresh already, 0 failed.\n"
    assert asked(site) == ["/fresh", "/new", "/stale", "/stale"]
    assert all(cubby.get(url).is_hit for url in urls)


def test_each_failure_is_named_and_the_rest_goes_on(start, origin):
    cubby = start({"access.rules": [{"action": "deny", "hosts": ["denied.localhost"]}],
                   "rules": [{"url": "/bypassed", "bypass": True}]})
    answers = {"/missing": (404,), "/private": (200, ["Cache-Control: private"]),
               "/loop": (302, ["Location: /loop"]),
               "/moved": (302, ["Location: /file"]), "/file": (200, [FRESH], "file")}
    origin.fallback = lambda call: call.reply(*answers[call.request.target])
    result = cubby.try_command("fetch",
                               *map(origin.url, ["/missing", "/private", "/loop", "/bypassed", "/moved"]),
                               f"http://denied.localhost:{origin.port}/file", "example.com/\x1b[2J")
    assert result.returncode == 1
    assert result.stdout == "1 fetched (4 B), 0 confirmed, 0 fresh already, 6 failed.\n"
    for cause in ("answers 404", "not stored: private", "ten times", "bypasses", "Rule 1",
                  "%1B[2J: It is not a"):
        assert cause in result.stderr
    assert cubby.get(origin.url("/file")).is_hit


@pytest.mark.parametrize("saved", [str.encode, lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
                                   lambda text: text.encode("utf-16"),
                                   lambda text: gzip.compress(text.encode())])
def test_a_list_is_read_however_it_was_saved(cubby, site, tmp_path, saved):
    text = f"{site.url('/a')}\n\n# note\n  {site.url('/b')} \nnonsense\n{site.url('/c')}"
    (tmp_path / "list").write_bytes(saved(text))
    result = cubby.try_command("fetch", "--from", tmp_path / "list")
    assert asked(site) == ["/a", "/b", "/c"]
    assert result.returncode == 1 and "list:5: " in result.stderr


@pytest.mark.parametrize("form", ["squid", "combined", "json"])
def test_an_access_log_gives_the_gets_that_succeeded(start, site, form):
    yesterday = start({"log.format": form})
    site.reply(404)
    for method, path in [("GET", "/gone"), ("GET", "/a"), ("GET", "/a"), ("POST", "/form"),
                         ("GET", "/b?secret")]:
        yesterday.request(method, site.url(path), "User-Agent: tool/1 (a b)")
    yesterday.access_lines(5)
    site.requests.clear()
    with yesterday.access_log.open() as log:
        result = start().try_command("fetch", "--from", "-", stdin=log)
    assert result.returncode == 0 and "log.query-strings" in result.stderr
    assert asked(site) == ["/a"]
    assert (site.requests[0]["User-Agent"] == "tool/1 (a b)") == (form != "squid")


@pytest.mark.parametrize("has_digest", [False, True])
def test_it_resumes_what_an_earlier_run_left(start, origin, has_digest):
    cubby, body = start({"presets": "oci"}, clock=None), body_for("blob", 600_000)
    url = origin.url(f"/v2/a/blobs/sha256:{hashlib.sha256(body).hexdigest()}" if has_digest else "/file")
    fields = [FRESH, 'ETag: "a"']
    origin.then(lambda call: (call.reply(200, [*fields, "Content-Length: 600000"], body[:400_000]),
                              call.hang_up()))
    origin.fallback = lambda call: call.reply(403)
    assert "cut short" in cubby.try_command("fetch", url).stderr
    eventually(lambda: cubby.api("explain", url=url)["verdict"] == "partial")
    origin.fallback = lambda call: call.reply_with_range(fields, body)
    assert cubby.command("fetch", url).startswith("1 fetched")
    assert origin.requests[-1]["Range"] == "bytes=400000-"
    response = cubby.get(url, "Cache-Control: only-if-cached")
    assert response.is_hit and response.body == body


def test_it_keeps_to_its_parallelism_and_shows_its_progress(cubby, origin):
    arrivals = [origin.hold() for _ in range(3)]
    terminal, its_end = pty.openpty()
    with subprocess.Popen([BUILD / "cubby", "fetch", "--json", "--parallel=2",
                           f"--admin-listen={cubby.admin_port}",
                           *(origin.url(f"/{number}") for number in range(3))],
                          stdout=subprocess.PIPE, stderr=its_end, env={"HOME": "/"}) as process:
        calls = [arrival() for arrival in arrivals[:2]]
        calls[0].reply(200, [FRESH, "Content-Length: 4096"], bytes(2048))
        shown = b""
        while b"0 of 3, 2 KiB" not in shown:
            assert becomes_readable(terminal, PATIENCE)
            shown += os.read(terminal, 1000)
        assert len(origin.requests) == 2
        calls[0].send(bytes(2048))
        for call in (calls[1], arrivals[2]()):
            call.reply(200, [FRESH])
        assert json.loads(process.communicate(timeout=PATIENCE)[0])["fetched"] == 3
    os.close(terminal)
    os.close(its_end)


def test_what_is_fetched_gets_into_a_full_cache(start, origin):
    cubby = start({"cache.size": "2MiB"})
    origin.fallback = lambda call: call.reply(200, [FRESH], bytes(int(call.request.target.split("/")[1])))
    client = cubby.client()
    for number in range(1200):
        client.get(origin.url(f"/8000/{number % 300}"))
    assert client.get(origin.url("/900000/a")).cache["detail"] == "not-worth-it"
    cubby.command("fetch", origin.url("/900000/b"))
    assert client.get(origin.url("/900000/b")).is_hit


def test_it_gives_way_to_clients(start, origin, clock):
    cubby = start({"origin-rate": "1MB/s"})
    origin.fallback = lambda call: call.reply(200, [FRESH], bytes(2_000_000))

    def taken():
        return cubby.metrics()("origin_response_bytes_total")

    with ThreadPoolExecutor() as pool:
        fetching = pool.submit(cubby.try_command, "fetch", origin.url("/night"))
        eventually(lambda: clock.advance(0.02) or taken())
        download = pool.submit(cubby.get, origin.url("/day"))
        eventually(lambda: len(origin.requests) == 2)
        eventually(lambda: clock.advance(0.02) or taken() > 500_000)
        while not download.done():
            before = taken()
            clock.advance(0.011)  # a little more than one turn takes
            eventually(lambda: taken() > before or download.done())
        assert taken() < 2_800_000
        cubby.stop()
        assert fetching.result().returncode == 1


@pytest.mark.parametrize("intercepted", [[], ["127.0.0.1"]])
def test_it_warns_once_of_a_host_that_clients_tunnel_to(start, new_origin, certificate, intercepted):
    origin = new_origin(certificate=certificate)
    origin.fallback = lambda call: call.reply(200, [FRESH], "file")
    cubby = start({"tls.origin-ca": str(certificate), "tls.intercept": intercepted})
    result = cubby.try_command("fetch", origin.url("/a"), origin.url("/b"))
    assert (result.returncode, result.stderr.count("tls.intercept")) == (0, 0 if intercepted else 1)
