import json

import pytest

from support import eventually

PATHS = ["/a/1.png", "/a/2.css", "/ab/3.png", "/b/4.ISO?size=300000"]


@pytest.fixture
def urls(cubby, site):
    every = [*map(site.url, PATHS), f"http://www.localhost:{site.port}/5.css"]
    for url in every:
        cubby.get(url)
    eventually(lambda: len(cubby.api("objects")["objects"]) == len(every))
    return every


@pytest.mark.parametrize("selection, taken", [
    (["{}/a/1.png", "{}/a/2.css", "{}/none"], [0, 1]), (["--prefix", "{}/a/"], [0, 1]),
    (["--host", "*.localhost"], [4]), (["--host", "127.0.0.1"], [0, 1, 2, 3]), (["--class", "image"], [0, 2]),
    (["--pattern", r"\.css$"], [1, 4]), (["--text", ".iso"], [3]),
    (["--class", "image", "--prefix", "{}/ab"], [2]),
    (["--all"], [0, 1, 2, 3, 4])])
def test_a_purge_takes_its_selection_and_outlasts_a_crash(cubby, site, urls, selection, taken):
    cubby.restart()
    answer = json.loads(cubby.command("purge", "--json", *(each.format(site.url("")) for each in selection)))
    assert answer == {"purged": len(taken), "durable": True}
    cubby.kill()
    cubby.start()
    assert [number for number, url in enumerate(urls) if not cubby.get(url).is_hit] == taken


def test_a_purge_is_never_wider_than_meant(cubby, urls):
    for parameters in ({}, {"prefix": ""}, {"host": "", "class_": "image"}, {"all": "false"}, {"hots": "a"},
                       {"all": "true", "host": "a"}):
        cubby.api("objects", "DELETE", 400, **parameters)
    assert cubby.api("status")["objects"] == len(urls)


def test_a_url_goes_with_its_variants_and_pieces(cubby, site):
    for value in "ab":
        site.reply(200, ["Cache-Control: max-age=60", "Vary: Accept"], value)
        cubby.get(site.url(), f"Accept: {value}")
    assert [len(json.loads(cubby.command("list", site.url(), "--json", f"--limit={limit}"))["objects"])
            for limit in (1, 5)] == [1, 2]
    large = site.url("/film?size=3000000")
    cubby.get(large, "Range: bytes=1000-1999")
    eventually(lambda: cubby.api("explain", url=large)["verdict"] == "partial")
    assert cubby.command("purge", site.url(), large) == "Purged 3 objects.\n"


@pytest.mark.parametrize("selection", [{"host": "127.0.0.1"}, {"class_": "image"}, {"all": "true"}])
def test_a_fetch_under_way_is_delivered_but_not_stored(cubby, site, selection):
    arrival = site.hold()
    client = cubby.client().ask("GET", site.url("/a.png"))
    call = arrival()
    call.send("HTTP/1.1 200 OK\r\nCache-Control: max-age=60\r\nContent-Length: 4\r\n\r\nol")
    message = client.read_head()
    cubby.api("objects", "DELETE", **selection)
    call.send("d!")
    call.hang_up()
    assert client.read_body(message).body == b"old!"
    assert len(cubby.get(site.url("/a.png")).body) == 1000


def test_the_method_works_for_allowed_clients_only(start, site):
    cubby = start({"access.purge": "127.0.0.2"})
    cubby.get(site.url())
    assert cubby.request("PURGE", site.url()).status == 403 and cubby.get(site.url()).is_hit
    allowed = cubby.client(source="127.0.0.2")
    assert [allowed.request("PURGE", site.url()).status for _ in range(2)] == [200, 404]
    assert not cubby.get(site.url()).is_hit
    assert [request.method for request in site.requests] == ["GET", "GET"]


def test_pages_of_a_listing_have_every_object_once(cubby, site):
    client = cubby.client()
    every = [site.url(f"/{number}") for number in range(1100)]
    for url in every:
        client.get(url)
    eventually(lambda: cubby.api("status")["objects"] == len(every))
    assert sorted(line.split()[-1] for line in cubby.command("list").splitlines()[1:]) == sorted(every)
    assert len(json.loads(cubby.command("list", "--json", "--limit=7"))["objects"]) == 7
    assert cubby.api("status")["hits"] == 0
