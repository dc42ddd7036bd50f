import threading

import pytest

from support import eventually
from support.client import login
from support.origin import body_for
from support.programs import make_passwords


def fill(cubby, site, count, size):
    client = cubby.client()
    urls = [site.url(f"/{number}.{('png', 'css', 'mp4')[number % 3]}?size={size}") for number in range(count)]
    for url in urls:
        client.get(url)
    eventually(lambda: cubby.api("status")["objects"] == count)
    return urls


def test_rules_and_access_change_on_open_connections(cubby, site, tmp_path):
    client, other = cubby.client(), cubby.client(source="127.0.0.2")
    assert [each.get(site.url()).status for each in (client, other)] == [200, 200]
    cubby.reload({"rules": [{"url": "page", "bypass": True}], "access.clients": "127.0.0.1"})
    assert client.get(site.url()).cache["fwd"] == "bypass" and other.get(site.url()).status == 403

    passwords = make_passwords(tmp_path / "passwords", {"one": "old"})
    cubby.reload({"rules": [], "access.passwords": str(passwords)})
    assert client.get(site.url()).status == 407 and client.get(site.url(), login("one", "old")).is_hit
    make_passwords(passwords, {"one": "new"})
    cubby.reload()
    assert client.get(site.url(), login("one", "old")).status == 407


def test_downloads_and_tunnels_go_on(cubby, site):
    body = body_for("large", 400_000)
    arrival = site.hold()
    client = cubby.client().ask("GET", site.url("/large"))
    call = arrival()
    call.send(f"HTTP/1.1 200 OK\r\nCache-Control: max-age=60\r\nContent-Length: {len(body)}\r\n\r\n",
              body[:200_000])
    message = client.read_head()
    tunnel = cubby.client()
    assert tunnel.request("CONNECT", site.authority).status == 200
    cubby.reload({"cache.scheme": "lru", "cache.size": "64MiB"})
    call.send(body[200_000:])
    assert client.read_body(message).body == body and tunnel.get("/through").status == 200
    assert client.get(site.url("/large")).is_hit


@pytest.mark.parametrize("schemes", [("adaptive", "lru"), ("lru", "two-level"), ("two-level", "adaptive")])
def test_a_new_scheme_and_size_keep_what_fits(start, site, schemes):
    cubby = start({"cache.scheme": schemes[0], "cache.size": "8MiB"})
    urls = fill(cubby, site, 60, 20_000)
    cubby.reload({"cache.scheme": schemes[1], "cache.size": "16MiB", "cache.memory": "0"})
    status = cubby.api("status")
    assert (status["scheme"], status["capacity_bytes"], status["memory_bytes"]) == (schemes[1], 16 << 20, 0)
    assert all(cubby.get(url).is_hit for url in urls)

    cubby.reload({"cache.size": "600KiB"})
    assert 500 << 10 < cubby.api("status")["used_bytes"] <= 600 << 10
    kept = {each["key"] for each in cubby.api("objects")["objects"]}
    assert {each["key"] for each in cubby.restart().api("objects")["objects"]} == kept


def test_a_bad_file_changes_nothing(cubby, site, tmp_path):
    cubby.get(site.url())
    changes = {"access.clients": "192.0.2.1", "cache.size": "1MiB"}
    log = cubby.reload({**changes, "cache.scheme": "lur"})
    assert "cubby.yaml:1: cache.scheme" in log and "reload refused" in log
    assert "reload refused" in cubby.reload(
        {"cache.scheme": "lru", "log.access": str(tmp_path / "no/such/log")})
    status = cubby.api("status")
    assert (status["reload_failed"], status["capacity_bytes"], status["scheme"]) == (True, 256 << 20,
                                                                                     "adaptive")
    assert cubby.get(site.url()).is_hit and "reload was refused" in cubby.command("status")

    cubby.reload({"log.access": "off"})
    assert cubby.metrics()("config_reload_failed") == 0 and cubby.get(site.url()).status == 403


def test_settings_that_need_a_restart_are_named_and_the_rest_applies(cubby):
    log = cubby.reload(
        {"threads": 3, "cache.size": "1MiB", "cache.classes": [{"name": "films", "types": ["video/*"]}],
         "cache.partitions.films.ceiling": "50%"})
    assert "a restart is needed for threads, cache.classes" in log
    status = cubby.api("status")
    assert (status["needs_restart"], status["capacity_bytes"]) == (["threads", "cache.classes"], 1 << 20)
    del cubby.settings["cache.classes"], cubby.settings["cache.partitions.films.ceiling"]
    assert "restart" not in cubby.reload({"threads": 2})


def test_reloads_and_purges_under_load_fail_no_request(cubby, site):
    is_over, failures, counts = threading.Event(), [], []

    def load(client, offset):
        for number in range(100_000):
            path = f"/{(number * 7 + offset) % 90}.png?size={(2000, 200_000)[number % 9 == 0]}"
            try:
                assert client.get(site.url(path)).body == body_for(path, int(path.split("=")[1]))
            except Exception as error:
                return failures.append(error)
            if is_over.is_set():
                return counts.append(number)

    threads = [threading.Thread(target=load, args=(cubby.client(), offset)) for offset in range(4)]
    for thread in threads:
        thread.start()
    try:
        for round_ in range(18):
            served = cubby.api("status")["requests"]
            eventually(lambda: failures or cubby.api("status")["requests"] > served + 40)
            cubby.reload({"cache.scheme": ("lru", "adaptive", "two-level")[round_ % 3],
                          "cache.size": ("1MiB", "32MiB")[round_ % 2]})
            cubby.api("objects", "DELETE", text=str(round_))
    finally:
        is_over.set()
        for thread in threads:
            thread.join()
    assert failures == [] and len(counts) == 4 and cubby.metrics()("damaged_objects_total") == 0
