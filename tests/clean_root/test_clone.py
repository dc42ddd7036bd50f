from support import accepts, eventually
from support.client import Client
from support.debian_root import assert_miss_then_hit


def test_the_readme_s_command_serves_on_a_minimal_system(built_clone, origin):
    with built_clone.started("--kill-signal=SIGTERM", "/root/cubby/scripts/run"):
        eventually(lambda: accepts(3128))
        with Client(3128) as client:
            assert_miss_then_hit(origin, client.get)


def test_the_build_installs_without_touching_etc(built_clone):
    built_clone.run("cmake", "--install", "/root/cubby/build")
    assert built_clone.run("cubby", "--version").startswith("cubby ")
    assert (built_clone.path / "usr/local/share/man/man1/cubby.1.gz").exists()
    assert not (built_clone.path / "etc/cubby").exists()
