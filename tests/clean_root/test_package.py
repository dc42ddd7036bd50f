"""The .deb, and its service under a real systemd."""

import json
import re
import shutil

import pytest

from support import ROOT, accepts, eventually
from support.client import Client
from support.debian_root import DebianRoot, assert_miss_then_hit, check
from support.origin import body_for
from support.programs import run

CONFIG = "/etc/cubby/cubby.yaml"


@pytest.fixture(scope="module")
def prepared(workshop, release, package):
    """A minimal system with what the package depends on."""
    root = workshop.new_root(release, "prepared")
    shutil.copy(package, root.path / "cubby.deb")
    root.install("/cubby.deb", "logrotate")
    root.install("--download-only", "prometheus")
    root.run("dpkg", "--purge", "cubby")
    root.run("userdel", "cubby")
    yield root
    shutil.rmtree(root.path)


@pytest.fixture
def system(prepared, scratch, own_network):
    root = DebianRoot.copy_of(prepared.path, scratch / "system")
    with root.booted():
        root("dpkg --install /cubby.deb")
        yield root
        print(root("journalctl --unit cubby --no-pager"))
    shutil.rmtree(root.path)


def get(url, port=3128):
    with Client(port) as client:
        return client.get(url)


def is_hit(url):
    return get(url)["Cache-Status"].startswith("cubby; hit")


def unit(system, name):
    return system(f"systemctl show cubby --value --property {name}")


def status(system):
    return json.loads(system("cubby status --json"))


def drop_in(system, name, text):
    folder = system.path / f"etc/systemd/system/{name}.d"
    folder.mkdir()
    (folder / "override.conf").write_text(text)
    system("systemctl daemon-reload")


def test_lintian_misses_only_a_copyright_notice(package):
    check("lintian", "--fail-on=error,warning", "--suppress-tags=copyright-without-copyright-notice", package)


def test_it_serves_once_installed_as_a_user_without_privileges(system, origin):
    assert_miss_then_hit(origin, get)
    process = system(f"cat /proc/{unit(system, 'MainPID')}/status")
    assert f"Uid:\t{system('id -u cubby')}\t" in process
    assert "CapBnd:\t0000000000000000" in process and "Seccomp:\t2" in process
    assert "cubby" in system("setpriv --reuid nobody --regid nogroup --clear-groups cubby status").lower()
    system("systemd-analyze verify --man=no cubby.service; systemd-analyze security --threshold=20 cubby")


def test_the_sandbox_refuses_no_system_call_that_is_needed(system, origin, names):
    drop_in(system, "cubby.service", "[Service]\nSystemCallErrorNumber=kill\n")
    system(f"echo 'dns.servers: {names.address}' >>{CONFIG}; systemctl restart cubby")
    body = body_for("large", 8 << 20)
    origin.reply(200, ["Cache-Control: max-age=600"], body)
    url = origin.url().replace("127.0.0.1", "one.test")
    assert get(url).body == body
    system("systemctl reload cubby; systemctl restart cubby")
    assert get(url).body == get(url).body == body
    system("cubby purge --all; systemctl stop cubby")
    assert "SYS" not in system("journalctl --unit cubby")


def test_a_reload_keeps_the_process_and_the_objects(system, origin):
    assert_miss_then_hit(origin, get)
    process = unit(system, "MainPID")
    system(f"sed -i s/10GiB/1GiB/ {CONFIG}; echo 'threads: 1' >>{CONFIG}; systemctl reload cubby")
    eventually(lambda: status(system)["capacity_bytes"] == 1 << 30)
    eventually(lambda: status(system)["needs_restart"] == ["threads"])
    assert is_hit(origin.url()) and unit(system, "MainPID") == process


def test_reloading_a_bad_file_fails_and_changes_nothing(system, origin):
    process = unit(system, "MainPID")
    system(f"echo 'treads: 1' >>{CONFIG}")
    assert system.attempt("systemctl reload cubby").returncode != 0
    eventually(lambda: "unknown setting 'treads'" in system("systemctl status cubby"))
    assert_miss_then_hit(origin, get)
    assert unit(system, "MainPID") == process


def test_the_status_tells_of_a_log_that_the_sandbox_forbids(system):
    system(f"sed -i s,/var/log/cubby,/srv, {CONFIG}")
    system.attempt("systemctl reload cubby")
    eventually(lambda: status(system)["reload_failed"])


def test_the_manual_s_lines_make_prometheus_scrape_it(system):
    page = (ROOT / "docs/reference/monitoring.md").read_text()
    lines = re.search(r"sudo apt install [^\n]*prometheus\n[^`]*", page)[0]
    system(lines.replace("sudo ", "").replace("apt install", "apt install --yes --no-download"))
    eventually(lambda: accepts(9090))
    eventually(lambda: '"job":"cubby"' in get("/api/v1/query?query=cubby_build_info", port=9090).text)
    assert "CubbyDown" in get("/api/v1/rules", port=9090).text


def test_the_watchdog_replaces_a_frozen_daemon(system, origin):
    drop_in(system, "cubby.service", "[Service]\nWatchdogSec=3s\nTimeoutAbortSec=1s\n")
    system("systemctl restart cubby")
    pings = set()
    eventually(lambda: pings.add(unit(system, "WatchdogTimestampMonotonic")) or len(pings) > 4)
    assert unit(system, "NRestarts") == "0"
    system(f"kill -STOP {unit(system, 'MainPID')}")
    eventually(lambda: unit(system, "NRestarts") == "1" and unit(system, "ActiveState") == "active")
    assert "Watchdog timeout" in system("journalctl --unit cubby")
    assert_miss_then_hit(origin, get)


def test_a_client_starts_it_through_the_sockets(system, origin):
    drop_in(system, "cubby.socket", "[Socket]\nListenStream=127.0.0.1:80\n")
    system("systemctl stop cubby; systemctl enable --now cubby.socket cubby-admin.socket")
    assert unit(system, "ActiveState") == "inactive"
    assert_miss_then_hit(origin, get)
    assert get("/wpad.dat", port=80).status == 200
    system("systemctl stop cubby")
    assert status(system)["objects"] == 1
    system("dpkg --purge cubby")
    assert not accepts(3128) and system("find /etc/systemd -type l -name 'cubby*'") == ""


def test_it_intercepts_with_a_ca_that_outlasts_a_restart(system, new_origin, certificate):
    origin = new_origin(certificate=certificate)
    origin.reply(200, ["Cache-Control: max-age=600"], "hello")
    shutil.copy(certificate, system.path / "etc/cubby/origin.pem")
    system(f"echo 'tls.origin-ca: origin.pem' >>{CONFIG}; systemctl restart cubby")
    system(f"echo 'tls.intercept: 127.0.0.1' >>{CONFIG}; systemctl reload cubby")
    eventually(lambda: get("/ca.pem").status == 200)
    authority = certificate.with_name("ca.pem")
    authority.write_bytes(get("/ca.pem").body)
    curl = ["curl", "-sSi", "--proxy", "127.0.0.1:3128", "--cacert", authority, origin.url()]
    assert b"stored" in run(*curl)
    system("systemctl restart cubby")
    assert b"cubby; hit" in run(*curl)
    assert system("stat -c '%U %a' /var/lib/cubby/ca/ca.key") == "cubby 600"


def test_the_cache_can_move_to_another_disk(system, origin):
    system("install -d -o cubby -g cubby -m 700 /srv/cubby")
    drop_in(system, "cubby.service", "[Service]\nReadWritePaths=/srv/cubby\n")
    system(f"echo 'cache.dir: /srv/cubby' >>{CONFIG}; systemctl restart cubby")
    assert_miss_then_hit(origin, get)
    assert system("ls /srv/cubby")


def test_a_token_that_only_the_service_can_read_is_no_obstacle_to_local_users(system):
    system("echo 0123456789abcdef0123456789abcdef | install -m 640 -g cubby /dev/stdin /etc/cubby/token")
    system(f"sed -i 's/# token-file/token-file/' {CONFIG}; systemctl restart cubby")
    system("setpriv --reuid nobody --regid nogroup --clear-groups cubby status")


def test_the_access_log_rotates(system):
    log = system.path / "var/log/cubby/access.log"
    get("/before")
    eventually(lambda: "/before" in log.read_text())
    system("logrotate --force /etc/logrotate.d/cubby")
    eventually(lambda: get("/after") and log.exists() and "/after" in log.read_text())
    assert "/before" in log.with_suffix(".log.1").read_text()


def test_the_access_log_can_go_to_the_journal(system):
    system(f"sed -i 's,/var/log/cubby/access.log,\"-\",' {CONFIG}; systemctl restart cubby")
    get("/logged")
    eventually(lambda: "/logged" in system("journalctl --unit cubby"))


def test_an_upgrade_restarts_it_and_keeps_config_and_cache(system, origin):
    assert_miss_then_hit(origin, get)
    process = unit(system, "MainPID")
    system(f"sed -i s/10GiB/1GiB/ {CONFIG}; dpkg-deb --raw-extract /cubby.deb /next;"
           "sed -i '/^Version/s/$/+1/' /next/DEBIAN/control; dpkg-deb -Znone --build /next;"
           "dpkg --install /next.deb")
    assert unit(system, "MainPID") != process and status(system)["capacity_bytes"] == 1 << 30
    assert is_hit(origin.url())


def test_an_upgrade_leaves_a_disabled_service_alone(system):
    system("systemctl disable --now cubby; dpkg --install /cubby.deb")
    assert (unit(system, "UnitFileState"), unit(system, "ActiveState")) == ("disabled", "inactive")


def test_removing_keeps_the_cache_and_purging_leaves_nothing(system, origin):
    assert_miss_then_hit(origin, get)
    system("dpkg --remove cubby")
    assert not accepts(3128)
    system("dpkg --install /cubby.deb")
    assert is_hit(origin.url())
    system("dpkg --purge cubby")
    assert system("find /etc /usr /var -xdev -name '*cubby*'") == ""
