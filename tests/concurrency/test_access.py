"""Access rules and logins."""

import pytest

from support.client import login
from support.programs import make_passwords, run


@pytest.fixture
def origin(origin):
    origin.fallback = lambda call: call.reply(200, ["Cache-Control: max-age=600"], "ok")
    return origin


@pytest.fixture
def guarded(start, tmp_path):
    passwords = make_passwords(tmp_path / "users", {"first": "pass:wörd", "second": "other"})
    return start({"access.passwords": str(passwords), "access.login-exempt": "127.0.0.9",
                  "log.level": "trace",
                  "access.rules": [{"action": "deny", "users": "second", "methods": "post"}]})


def test_what_one_client_stored_is_not_for_another_that_could_not_fetch_it(start, origin):
    cubby = start({"access.rules": [{"action": "deny", "clients": "127.0.0.2", "hosts": "localhost"},
                                    {"action": "deny", "clients": "127.0.0.3", "networks": "loopback"}]})
    url = f"http://localhost:{origin.port}/"
    assert [cubby.client(source=f"127.0.0.{number}").get(url).status
            for number in (1, 2, 3, 4)] == [200, 403, 403, 200]
    assert cubby.client(source="127.0.0.3").request("CONNECT", origin.authority).status == 403
    assert origin.connections == 1


def test_a_big_list_of_domains_however_it_was_saved(start, origin, tmp_path):
    lines = ["# blocked", *(f"host{number}.example" for number in range(100_000)), "", "Ads.LOCALHOST  # why",
             ".dot.localhost", "*.below.localhost", "0.0.0.0 hosts.localhost", "127.0.0.1 localhost"]
    (tmp_path / "ads, new.txt").write_text("\r\n".join(lines), encoding="utf-16")
    cubby = start({"access.rules": [{"action": "deny", "domain-files": str(tmp_path / "ads, new.txt")}]})
    for status, hosts in [(403, ["ads", "a.b.ads", "dot", "a.below", "hosts"]), (200, ["roads", "below"])]:
        for host in hosts:
            assert cubby.get(f"http://{host}.localhost.:{origin.port}/").status == status, host


def test_curl_logs_in_and_its_password_goes_nowhere(guarded, origin):
    for flags in ([], ["--proxy-anyauth"], ["--proxy-anyauth", "--proxytunnel"]):
        assert run("curl", "-sSf", "-x", guarded.url, "--proxy-user", "first:pass:wörd", *flags,
                   origin.url()) == b"ok"
    guarded.get(f"http://first:pass@{origin.authority}/", login("pass:wörd", "typed in the wrong box"))
    assert [request["Proxy-Authorization"] for request in origin.requests] == [None, None]
    assert {line[7] for line in guarded.access_lines(5)} == {"-", "first"}
    logs = guarded.log() + guarded.access_log.read_text()
    for secret in ("pass:", ":pass", "wörd", "w%C3", login("first", "pass:wörd").split()[-1]):
        assert secret not in logs


def test_who_must_log_in_and_for_what(guarded, origin):
    client = guarded.client()
    assert client.get(origin.url(), login("second", "other")).status == 200
    for fields in ([], [login("second", "wrong")], [login("nobody", "other")], [login("second", "other\0")],
                   ["Proxy-Authorization: Basic !"], ["Proxy-Authorization: Bearer a"]):
        response = client.get(origin.url(), *fields)
        assert (response.status, response["Proxy-Authenticate"]) == (407,
                                                                     'Basic realm="Cubby", charset="UTF-8"')
    assert client.get("/proxy.pac").status == 200
    assert guarded.client(source="127.0.0.9").get(origin.url()).status == 200
    assert [guarded.request("POST", origin.url(), login(*user)).status
            for user in (("first", "pass:wörd"), ("second", "other"))] == [200, 403]


def test_guessing_is_limited_for_each_address(guarded, origin, clock):
    right = login("second", "other")
    assert {guarded.get(origin.url(), login("second", "forgotten")).status for _ in range(20)} == {407}
    logged_in = guarded.client()
    assert logged_in.get(origin.url(), right).status == 200

    guessers = [guarded.client().ask("GET", origin.url(), login("second", number)) for number in range(30)]
    assert sorted(client.response().status for client in guessers) == [407] * 9 + [429] * 21
    assert guarded.get(origin.url(), right).status == 429
    assert {client.get(origin.url(), right).status
            for client in (logged_in, guarded.client(source="127.0.0.2"))} == {200}
    clock.advance(60)
    assert guarded.get(origin.url(), right).status == 200
