"""A Debian system in a directory, run by systemd-nspawn."""

import contextlib
import subprocess
from pathlib import Path

from support import PATIENCE, eventually
from support.daemon import environment

COMPILER_CACHE = Path.home() / ".cache/ccache"
TIME_TO_BUILD = 3600


def attempt(*command, **options):
    return subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, timeout=TIME_TO_BUILD, **options)


def check(*command, **options):
    result = attempt(*command, **options)
    assert result.returncode == 0, result.stdout
    return result.stdout.strip()


def assert_miss_then_hit(origin, fetch):
    origin.reply(200, ["Cache-Control: max-age=600"], "hello")
    assert "stored" in fetch(origin.url())["Cache-Status"]
    response = fetch(origin.url())
    assert response.text == "hello" and response["Cache-Status"].startswith("cubby; hit")


class DebianRoot:
    def __init__(self, path):
        self.path = path
        self._init = None

    @classmethod
    def copy_of(cls, source, path):
        check("cp", "--archive", "--reflink=auto", source, path)
        return cls(path)

    def command(self, *arguments):
        COMPILER_CACHE.mkdir(parents=True, exist_ok=True)
        return ["systemd-nspawn", "--quiet", "--register=no", "--keep-unit", "--link-journal=no",
                "--console=pipe", f"--directory={self.path}", f"--bind={COMPILER_CACHE}:/root/.cache/ccache",
                "--setenv=DEBIAN_FRONTEND=noninteractive", *arguments]

    def run(self, *command):
        """Runs it with no init, on the caller's network."""
        return check(*self.command("--as-pid2", *command))

    def install(self, *packages):
        self.run("apt-get", "update")
        self.run("apt-get", "install", "--yes", "--no-install-recommends", *packages)

    @contextlib.contextmanager
    def started(self, *arguments):
        with subprocess.Popen(self.command(*arguments), stdin=subprocess.DEVNULL) as process:
            try:
                yield process
            finally:
                process.terminate()
                try:
                    process.wait(PATIENCE)
                finally:
                    process.terminate()  # the second one kills the container

    @contextlib.contextmanager
    def booted(self):
        with self.started("--boot") as nspawn:
            def has_booted():
                assert nspawn.poll() is None
                self._init = Path(f"/proc/{nspawn.pid}/task/{nspawn.pid}/children").read_text().split()[-1:]
                return self._init and self.attempt("systemctl is-system-running").stdout.strip() in (
                    "running", "degraded")
            eventually(has_booted)
            yield self

    def attempt(self, line):
        """Runs a shell's line in the booted system."""
        return attempt(*self._shell(line), env=self._environment())

    def __call__(self, line):
        return check(*self._shell(line), env=self._environment())

    def _shell(self, line):
        return "nsenter", "--all", "--target", *self._init, "/bin/sh", "-ec", line

    @staticmethod
    def _environment():
        return {**environment(), "PATH": "/usr/sbin:/usr/bin", "LC_ALL": "C.UTF-8", "TMPDIR": "/tmp"}
