"""What was fetched with one client's credentials goes to another only on the origin's word."""

import pytest

from support.origin import body_for
from support.wire import chunk

FRESH = "Cache-Control: max-age=60"
BODY = body_for("file", 400_000)
SHARING = {"lifetime": "1y", "follow-redirects": True, "share-authorized": True}


def who(call):
    return call.request["Authorization"] or call.request["Cookie"]


class Guard:
    def __init__(self):
        self.accepted = {"first", "second"}
        self.fields = ["Cache-Control: public", 'ETag: "a"']
        self.turn_away = lambda call: call.reply(401)

    def __call__(self, call):
        call.reply_with_range(self.fields, BODY) if who(call) in self.accepted else self.turn_away(call)


@pytest.fixture(autouse=True)
def guard(origin):
    origin.fallback = Guard()
    return origin.fallback


@pytest.fixture
def cubby(start):
    return start({"rules": [SHARING]})


@pytest.mark.parametrize("field", ["Authorization", "Cookie"])
def test_each_client_is_checked_each_time(cubby, origin, guard, field):
    cubby.get(origin.url(), f"{field}: first")
    assert cubby.get(origin.url(), f"{field}: second").body == BODY
    assert [(each.method, each[field])
            for each in origin.requests] == [("GET", "first"), ("HEAD", "second")]
    guard.accepted.remove("second")
    assert cubby.get(origin.url(), f"{field}: second").status == 401


@pytest.mark.parametrize("refusal", [(404, [FRESH]), (503, []), (302, ["Location: /login"]),
                                     (200, ["Content-Type: text/html"], bytes(len(BODY)))])
def test_no_kind_of_refusal_leaks_it_or_costs_it(cubby, origin, guard, refusal):
    guard.turn_away = lambda call: (call.reply(200, ["Content-Type: text/html"], "log in")
                                    if call.request.target == "/login" else call.reply(*refusal))
    cubby.get(origin.url(), "Authorization: first")
    assert cubby.get(origin.url(), "Cache-Control: stale-if-error=99").body != BODY
    assert cubby.get(origin.url(), "Authorization: second").is_hit


def test_pieces_are_guarded_too(cubby, origin):
    cubby.get(origin.url(), "Authorization: first", "Range: bytes=0-99")
    assert cubby.get(origin.url(), "Range: bytes=0-9").status == 401
    assert cubby.get(origin.url(), "Authorization: second", "Range: bytes=0-9").is_hit


def test_so_is_a_fetch_under_way(cubby, origin):
    asked = origin.hold()
    clients = [cubby.client().ask("GET", origin.url(), "Authorization: first")]
    call = asked()
    clients += [cubby.client().ask("GET", origin.url(), *fields)
                for fields in (["Authorization: second"], [])]
    cubby.await_arrival(clients)
    call.reply(200, ['ETag: "a"'], BODY)
    first, second, stranger = (client.response() for client in clients)
    assert (first.body, second.body, "collapsed" in second.cache, stranger.status) == (BODY, BODY, True,
                                                                                       401)


def test_without_the_origin_only_known_credentials_count(cubby, origin):
    cubby.get(origin.url(), "Authorization: first")
    origin.close()
    assert cubby.get(origin.url()).status == 502
    cubby.command("offline", "on")
    assert [cubby.get(origin.url(), f"Authorization: {name}").status
            for name in ("first", "second")] == [200, 504]


def test_credentials_that_were_refused_since_do_not_count_offline(cubby, origin, guard):
    cubby.get(origin.url(), "Authorization: first")
    guard.accepted.clear()
    cubby.get(origin.url(), "Authorization: first")
    cubby.command("offline", "on")
    assert cubby.get(origin.url(), "Authorization: first").status == 504


@pytest.mark.parametrize("method", ["GET", "HEAD"])
def test_a_refusal_that_calls_itself_a_success_admits_to_nothing(start, origin, guard, method):
    cubby = start({"rules": [{"revalidate": True, "share-authorized": True}]})
    guard.turn_away = lambda call: call.reply(200, ["Cache-Control: private", "Transfer-Encoding: chunked"],
                                              chunk("log in") + b"0\r\n\r\n")
    cubby.get(origin.url())
    cubby.get(origin.url(), "Authorization: first")
    assert cubby.request(method, origin.url())["ETag"] is None
    cubby.command("offline", "on")
    assert cubby.get(origin.url()).body != BODY


@pytest.mark.parametrize("fields", [[], ["Last-Modified: Sun, 06 Nov 1994 08:49:37 GMT"]])
def test_a_size_and_a_date_do_not_prove_that_private_content_is_the_same(cubby, origin, fields):
    origin.fallback = lambda call: (call.reply(304) if call.request["If-Modified-Since"] else
                                    call.reply(200, ["Cache-Control: private", *fields], who(call)))
    assert [cubby.get(origin.url(), f"Cookie: {name}").text for name in "ab"] == ["a", "b"]


def test_one_byte_is_asked_for_where_head_is_refused(cubby, origin, guard):
    origin.fallback = lambda call: call.reply(403) if call.request.method == "HEAD" else guard(call)
    cubby.get(origin.url(), "Authorization: first")
    assert cubby.get(origin.url(), "Authorization: second").is_hit
    assert (origin.requests[-1]["Range"], cubby.get(origin.url()).status) == ("bytes=0-0", 401)


@pytest.mark.parametrize("field, caching",
                         [("Authorization", ["Cache-Control: max-age=0, must-revalidate"]), ("Cookie", [])])
def test_without_rules_a_users_page_is_not_served_stale_to_others(start, origin, guard, field, caching):
    cubby = start()
    guard.fields = [*caching, 'ETag: "a"']
    assert "stored" in cubby.get(origin.url(), f"{field}: first").cache
    assert cubby.get(origin.url(), "Cache-Control: max-stale").status == 401
    origin.then(lambda call: call.hang_up())
    origin.then(lambda call: call.hang_up())
    assert cubby.get(origin.url()).status != 200
    cubby.command("offline", "on")
    assert [cubby.get(origin.url(), f"{field}: {name}").status for name in ("first", "other")] == [200, 504]
    assert cubby.restart({"rules": [SHARING]}).get(origin.url()).status != 200


def test_credentials_that_select_a_variant_are_not_on_disk(cubby, origin):
    origin.reply(200, ["Vary: Authorization, Cookie"], "findable")
    cubby.get(origin.url(), "Authorization: Bearer secret", "Cookie: secret")
    cubby.stop()
    stored = b"".join(path.read_bytes() for path in cubby.cache_dir.rglob("*") if path.is_file())
    assert b"findable" in stored and b"secret" not in stored
