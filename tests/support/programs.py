"""Real clients and servers, run so that they reach nothing but the test's own."""

import contextlib
import os
import shutil
import subprocess

from support import PATIENCE, accepts, eventually


def run(*command, env=None, **options):
    """Its output. It gets none of the caller's variables, which could name a proxy or a registry."""
    result = subprocess.run(command, capture_output=True, timeout=2 * PATIENCE,
                            env={"PATH": os.environ["PATH"], **(env or {})}, **options)
    assert result.returncode == 0, result.stdout.decode() + result.stderr.decode()
    return result.stdout


@contextlib.contextmanager
def serving(port, *command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            eventually(lambda: accepts(port) or process.poll() is not None)
            assert process.poll() is None
            yield process
        finally:
            process.terminate()


def page_in_chromium(url, proxy, home):
    """The page once it has loaded. Only loopback goes through the proxy, and no other name resolves."""
    return run(shutil.which("chromium"), "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
               "--disable-background-networking", "--disable-component-update", "--disable-sync",
               *(["--no-sandbox"] if os.geteuid() == 0 else []), f"--user-data-dir={home}/profile",
               f"--proxy-server={proxy}", "--proxy-bypass-list=<-loopback>;*.com;*.org;*.net",
               "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--dump-dom", url,
               env={"HOME": str(home)})


def make_certificate(path, *names):
    """A self-signed one, with its key beside it."""
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
        "-subj", "/CN=origin", "-addext", "subjectAltName=" + ",".join(names),
        "-keyout", path.with_suffix(".key"), "-out", path)
    return path


def make_passwords(path, users):
    path.write_bytes(b"".join(run("htpasswd", "-nbB", *user) for user in users.items()))
    return path
