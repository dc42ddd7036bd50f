"""Copies of a minimal Debian 12, and what is built in them. scripts/test-deployment runs these tests."""

import ctypes
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from support import ROOT
from support.debian_root import DebianRoot, check

CLONE_NEWNET = 0x40000000


@pytest.fixture(scope="session")
def scratch():
    if "CUBBYTEST_DEBIAN" not in os.environ:
        pytest.skip("these tests are for scripts/test-deployment")
    folder = Path(tempfile.mkdtemp(prefix="cubby-roots-", dir="/var/tmp"))
    yield folder
    check("rm", "-rf", "--one-file-system", folder)


@pytest.fixture(scope="session")
def new_root(scratch):
    return lambda name: DebianRoot.copy_of(Path(os.environ["CUBBYTEST_DEBIAN"]), scratch / name)


@pytest.fixture(scope="session")
def built_clone(new_root):
    """A root in which the last commit was cloned, and built with the README's command."""
    root = new_root("clone")
    check("git", "clone", "--quiet", f"file://{ROOT}", root.path / "root/cubby")
    root.run("/root/cubby/scripts/run", "--help")
    return root


@pytest.fixture(scope="session")
def package(request, scratch):
    if "CUBBYTEST_PACKAGE" in os.environ:
        return Path(os.environ["CUBBYTEST_PACKAGE"])
    root = request.getfixturevalue("built_clone")
    root.run("/root/cubby/scripts/package")
    (made,) = root.path.glob("root/cubby/build/*.deb")
    return Path(shutil.copy(made, scratch))


@pytest.fixture(autouse=True)
def own_network(scratch):
    """Leaves the test, and all that it starts, a loopback of its own. Wider fixtures can still reach apt."""
    libc = ctypes.CDLL(None)
    with open("/proc/thread-self/ns/net") as outside:
        assert libc.unshare(CLONE_NEWNET) == 0
        check("ip", "link", "set", "lo", "up")
        yield
        assert libc.setns(outside.fileno(), CLONE_NEWNET) == 0
