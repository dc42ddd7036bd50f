"""The built program between real clients and nginx. The second time, the origin sends no bodies."""

import os
import shutil
import struct
import subprocess
import zlib

import pytest

from support import PATIENCE
from support.daemon import environment
from support.origin import body_for


@pytest.fixture
def cubby(start):
    return start(clock=None)


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, timeout=2 * PATIENCE,
                            **{"env": environment(), **options})
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def bodies(nginx):
    return {path for _, size, path in nginx.take_log() if size > 0}


def test_curl(cubby, new_nginx):
    nginx = new_nginx("expires 1h;")
    files = {"/small.txt": body_for("small", 500), "/large.iso": body_for("large", 8_000_000)}
    for path, content in files.items():
        (nginx.site / path[1:]).write_bytes(content)
    for fetched in (set(files), set()):
        assert run("curl", "-sSf", "-x", cubby.url, *map(nginx.url, files)) == b"".join(files.values())
        assert bodies(nginx) == fetched

    assert run("curl", "-sSf", "-x", cubby.url, "--continue-at", "100",
               nginx.url("/large.iso")) == files["/large.iso"][100:]
    assert bodies(nginx) == set()
    assert run("curl", "-sSf", "-x", cubby.url, "--proxytunnel",
               nginx.url("/large.iso")) == files["/large.iso"]
    assert bodies(nginx) == {"/large.iso"}
    assert cubby.metrics()("requests_total", result="tunnel") == 1


def png(width):
    def block(kind, data):
        return struct.pack("!I", len(data)) + kind + data + struct.pack("!I", zlib.crc32(kind + data))
    return (b"\x89PNG\r\n\x1a\n" + block(b"IHDR", struct.pack("!IIBBBBB", width, 1, 8, 0, 0, 0, 0)) +
            block(b"IDAT", zlib.compress(bytes(width + 1))) + block(b"IEND", b""))


def test_chromium(cubby, new_nginx, tmp_path):
    nginx = new_nginx("expires 1h; gzip on; gzip_vary on; gzip_proxied any; gzip_min_length 1; gzip_types *;")
    files = {
        "index.html": b"<!doctype html><link rel=icon href='data:,'><link rel=stylesheet href=style.css>"
                      b"<script src=app.js></script><body>" + b"".join(b"<img src=%d.png>" % n
                                                                       for n in range(1, 13)),
        "style.css": b"body { z-index: 7 }",
        "app.js": b"onload = () => { document.title = [...document.images].reduce((sum, image) =>"
                  b" sum + image.naturalWidth, 0) + ' ' + getComputedStyle(document.body).zIndex }",
        **{f"{width}.png": png(width) for width in range(1, 13)},
    }
    for name, content in files.items():
        (nginx.site / name).write_bytes(content)

    # Only the test's own site goes through the proxy, and no other name resolves.
    for number, fetched in enumerate(({"/" + name for name in files}, set())):
        page = run(shutil.which("chromium"), "--headless", "--disable-gpu", "--disable-quic",
                   "--no-first-run",
                   "--disable-background-networking", "--disable-component-update", "--disable-sync",
                   *(["--no-sandbox"] if os.geteuid() == 0 else []),
                   f"--user-data-dir={tmp_path}/profile{number}",
                   f"--proxy-server=http={cubby.url}", "--proxy-bypass-list=<-loopback>;*.com;*.org;*.net",
                   "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--dump-dom",
                   nginx.url("/index.html"))
        assert b"<title>78 7</title>" in page
        assert bodies(nginx) == fetched
    assert cubby.metrics()("requests_total", class_="image", result="hit") == 12


def make_repository(site, work):
    package = work / "package"
    (package / "DEBIAN").mkdir(parents=True)
    (package / "DEBIAN").chmod(0o755)
    (package / "DEBIAN/control").write_text("Package: sample\nVersion: 1.0\nArchitecture: all\n"
                                            "Maintainer: Cubby tests\nDescription: a package to download\n")
    (package / "payload").write_bytes(body_for("payload", 600_000))
    run("dpkg-deb", "--build", package, site / "sample_1.0_all.deb")
    (site / "Packages").write_bytes(run("apt-ftparchive", "packages", ".", cwd=site))
    (site / "Release").write_bytes(run("apt-ftparchive", "release", ".", cwd=site))


def test_apt(cubby, new_nginx, tmp_path):
    nginx = new_nginx("log_not_found off;")  # no caching fields at all, as on a plain mirror
    make_repository(nginx.site, tmp_path)

    for number in range(2):
        machine = tmp_path / f"machine{number}"
        for folder in ("etc/apt/apt.conf.d", "etc/apt/preferences.d", "var/lib/apt/lists/partial",
                       "var/cache/apt"):
            (machine / folder).mkdir(parents=True)
        (machine / "status").write_text("")
        (machine / "etc/apt/sources.list").write_text(f"deb [trusted=yes] {nginx.url('/')} ./\n")
        (machine / "apt.conf").write_text(f'Dir "{machine}"; Dir::State::status "{machine}/status";\n'
                                          f'APT::Sandbox::User "root"; Acquire::http::Proxy "{cubby.url}";\n')
        options = {"cwd": machine, "env": {**environment(), "APT_CONFIG": str(machine / "apt.conf")}}
        run("apt-get", "update", **options)
        run("apt-get", "download", "sample", **options)

        assert (machine / "sample_1.0_all.deb").read_bytes() == (nginx.site / "sample_1.0_all.deb").read_bytes()
        fetched = {path.rsplit("/")[-1]
                   for status, size, path in nginx.take_log() if size > 0 and status != 404}
        assert fetched == (set() if number else {"Release", "Packages", "sample_1.0_all.deb"})
    assert cubby.metrics()("partition_objects", partition="package") == 1
