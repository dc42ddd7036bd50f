"""Many clients, one fetch."""

import threading

import pytest

from support import eventually
from support.origin import body_for
from support.wire import CutShort, chunk

pytestmark = pytest.mark.parametrize("protocol", ["http1", "http2"])

FRESH = "Cache-Control: max-age=60"


@pytest.fixture
def crowd(origin):
    """One client that reaches the origin, and others that wait. Returns the origin's call and all clients."""
    def gather(cubby, size, fields=lambda number: [], **options):
        asked = origin.hold()
        clients = [cubby.client(**options).ask("GET", origin.url(), *fields(0))]
        call = asked()
        clients += [cubby.client(**options).ask("GET", origin.url(), *fields(number))
                    for number in range(1, size)]
        cubby.await_arrival(clients)
        return call, clients
    return gather


def in_background(work, *arguments):
    threading.Thread(target=work, args=arguments, daemon=True).start()


def test_misses_share_one_fetch_and_read_while_it_is_written(cubby, origin, crowd):
    body = body_for("large", 2_000_000)
    call, clients = crowd(cubby, 20)
    call.reply(200, [FRESH, "Set-Cookie: a=1", f"Content-Length: {len(body)}"], body[:500_000])
    heads = [client.read_head() for client in clients]
    clients.append(cubby.client().ask("GET", origin.url()))
    heads.append(clients[-1].read_head())
    assert all(client.read(500_000) == body[:500_000] for client in clients)
    call.send(body[500_000:])
    assert all(client.read(1_500_000) == body[500_000:] for client in clients)

    assert [("collapsed" in head.cache, head["Set-Cookie"])
            for head in heads] == [(False, "a=1")] + [(True, None)] * 20
    assert cubby.get(origin.url()).is_hit
    assert (len(origin.requests), cubby.metrics()("requests_total", result="collapsed")) == (1, 20)


@pytest.mark.parametrize("lifetime", [0, 1])
def test_a_slow_revalidation_is_shared(cubby, origin, crowd, clock, lifetime):
    origin.reply(200, [f"Cache-Control: max-age={lifetime}", 'ETag: "a"'], "0123456789")
    cubby.get(origin.url())
    clock.advance(2)
    call, clients = crowd(cubby, 20)
    clock.advance(1.7)
    call.reply(304)
    assert [client.response().text for client in clients] == ["0123456789"] * 20
    assert len(origin.requests) == 2


@pytest.mark.parametrize("fields", [["Cache-Control: private, max-age=60"], ["Cache-Control: no-store"],
                                    ["Cache-Control: no-cache", 'ETag: "a"'], [FRESH, "Vary: X-User"]])
def test_waiters_go_on_in_parallel_if_the_answer_is_not_for_them(cubby, origin, crowd, fields):
    call, clients = crowd(cubby, 8, lambda number: [f"X-User: {number}"])
    together = threading.Barrier(7, timeout=60)

    def answer(own):
        together.wait()
        own.reply(200, fields, own.request["X-User"])
    origin.fallback = answer
    call.reply(200, fields, "0")
    assert [client.response().text for client in clients] == list("01234567")


def test_nobody_waits_for_a_url_that_was_private_last_time(cubby, origin):
    origin.reply(200, ["Cache-Control: private"])
    cubby.get(origin.url())
    held = origin.hold()
    cubby.client().ask("GET", origin.url())
    held()
    origin.reply(200, ["Cache-Control: private"], "own")
    assert cubby.get(origin.url()).text == "own"


def test_a_fetch_outlives_the_client_that_started_it(cubby, origin, crowd):
    body = body_for("large", 3_000_000)
    call, (first, second) = crowd(cubby, 2)
    first.close()
    call.reply(200, [FRESH, f"Content-Length: {len(body)}"], body[:1_000_000])
    second.read_head()
    assert second.read(1_000_000) == body[:1_000_000]
    second.close()
    call.send(body[1_000_000:])
    eventually(lambda: cubby.get(origin.url(), "Cache-Control: only-if-cached").body == body)


def test_a_download_that_everyone_has_left_is_given_up(cubby, origin, crowd, clock):
    call, (client,) = crowd(cubby, 1)
    call.reply(200, [FRESH, "Content-Length: 100000000"])
    client.read_head()
    client.close()
    with pytest.raises(ConnectionError):
        eventually(lambda: clock.advance(4) or call.send(bytes(1000)))


def test_a_client_that_does_not_read_holds_up_nobody(cubby, crowd):
    body = body_for("large", 30_000_000)
    call, (stalled, reading) = crowd(cubby, 2, window=65536)
    in_background(call.reply, 200, [FRESH], body)
    assert reading.response().body == body
    assert stalled.response().body == body


def test_without_the_disk_a_slow_client_is_left_to_fetch_the_rest_itself(start, origin, crowd):
    cubby = start({"cache.size": "1MiB"}, clock=None, program="clocked_cubby")
    body, fields = body_for("large", 30_000_000), [FRESH, 'ETag: "a"']
    origin.fallback = lambda own: own.reply_with_range(fields, body)
    call, (stalled, reading) = crowd(cubby, 2, window=65536)
    in_background(call.reply, 200, fields, body)
    assert reading.response().body == body
    assert stalled.response().body == body
    assert [request["If-Range"] for request in origin.requests] == [None, '"a"']


def test_a_body_that_outgrows_the_cache_still_reaches_every_client(start, origin, crowd):
    cubby = start({"cache.size": "2MiB"})
    body = body_for("large", 10_000_000)
    call, clients = crowd(cubby, 3)
    in_background(call.reply, 200, [FRESH, "Transfer-Encoding: chunked"], chunk(body) + b"0\r\n\r\n")
    received = []
    for client in clients:
        in_background(lambda own: received.append(own.response().body), client)
    eventually(lambda: len(received) == 3)
    assert received == [body] * 3 and len(origin.requests) == 1
    assert cubby.metrics()("partition_objects") == 0


def test_every_client_can_tell_when_the_shared_fetch_fails(cubby, origin, crowd):
    call, clients = crowd(cubby, 4)
    call.hang_up()
    assert [client.response().status for client in clients] == [502] * 4

    call, clients = crowd(cubby, 4)
    call.reply(200, [FRESH, "Transfer-Encoding: chunked"], chunk("half"))
    call.hang_up()
    for client in clients:
        with pytest.raises(CutShort):
            client.response()
    assert len(origin.requests) == 2


def test_an_unsafe_method_stops_a_fill_under_way(cubby, origin, crowd):
    for has_head in (False, True):
        call, (client,) = crowd(cubby, 1)
        if has_head:
            call.reply(200, [FRESH, "Content-Length: 3"], "o")
            client.input.peek()
        origin.reply(204)
        cubby.request("DELETE", origin.url())
        call.send("ld") if has_head else call.reply(200, [FRESH], "old")
        assert client.response().text == "old"
        assert cubby.get(origin.url(), "Cache-Control: only-if-cached").status == 504


def test_a_slow_old_version_does_not_replace_a_newer_one(cubby, origin, crowd):
    call, (client,) = crowd(cubby, 1)
    call.reply(200, [FRESH, "Content-Length: 3"], "o")
    client.input.peek()
    origin.reply(200, [FRESH], "new")
    assert cubby.get(origin.url(), "Cache-Control: no-cache").text == "new"
    call.send("ld")
    assert client.response().text == "old"
    assert cubby.get(origin.url()).text == "new"


def test_waiters_are_limited(start, origin, crowd):
    cubby = start({"limits.waiters": 3})
    call, clients = crowd(cubby, 4)
    refused = cubby.get(origin.url())
    assert refused.status == 503 and "limits.waiters" in refused.text
    call.reply(200, [FRESH], "ok")
    assert [client.response().text for client in clients] == ["ok"] * 4


def test_an_old_version_whose_head_is_slow_does_not_replace_a_newer_one(cubby, origin, crowd):
    call, (client,) = crowd(cubby, 1)
    origin.reply(200, [FRESH], "new")
    cubby.get(origin.url(), "Cache-Control: no-cache")
    call.reply(200, [FRESH], "old")
    assert (client.response().text, cubby.get(origin.url()).text) == ("old", "new")


def test_trailers_go_only_to_the_client_that_asked(cubby, crowd):
    call, clients = crowd(cubby, 2)
    call.reply(200, [FRESH, "Transfer-Encoding: chunked"], chunk("a") + b"0\r\nSet-Cookie: a=1\r\n\r\n")
    assert [client.response().trailers for client in clients] == [[("Set-Cookie", "a=1")], []]


def test_what_is_purged_while_its_only_client_waits_for_the_head_is_not_stored(cubby, origin, crowd):
    call, (client,) = crowd(cubby, 1)
    cubby.command("purge", origin.url())
    call.reply(200, [FRESH], "old")
    assert client.response().text == "old"
    origin.reply(200, [FRESH], "new")
    assert cubby.get(origin.url()).text == "new"


def test_waiters_hear_that_the_first_request_has_failed(start, crowd):
    call, clients = crowd(start({"limits.fields": 20}), 4)
    call.reply(200, [f"Field-{number}: x" for number in range(30)])
    assert [client.response().status for client in clients] == [502] * 4


def test_a_first_client_that_reads_no_hints_holds_up_nobody(cubby, crowd):
    call, (_, second) = crowd(cubby, 2, window=4096)
    for _ in range(200):
        call.reply(103, [f"Link: <{'a' * 50_000}>"])
    call.reply(200, [FRESH], "ok")
    assert second.response().text == "ok"


def test_a_url_that_could_not_be_stored_is_stored_once_it_can(cubby, origin):
    origin.reply(200, ["Cache-Control: no-store"], "first")
    origin.reply(200, [FRESH], "second")
    assert [cubby.get(origin.url()).text for _ in range(3)] == ["first", "second", "second"]
