"""The units, configs, man page and completions, each checked by the program that reads it."""

import re
import subprocess

import pytest

from support import BUILD, ROOT
from support.programs import make_passwords, run

CUBBY = BUILD / "cubby"


@pytest.fixture
def units(tmp_path):
    for unit in [*ROOT.glob("systemd/*.service"), *ROOT.glob("systemd/*.socket")]:
        text = re.sub(r"^(Exec\w+=)cubby", rf"\1{CUBBY}", unit.read_text(), flags=re.M)
        (tmp_path / unit.name).write_text(text)
    return tmp_path


def flags_by_command():
    commands = re.findall(r"^  ([a-z-]+)", run(CUBBY, "--help").decode().split("Subcommands:")[1], re.M)
    assert "serve" in commands
    flag = re.compile(r"^  (?:-\S+,)?(--[a-z-]+)", re.M)
    return {command: set(flag.findall(run(CUBBY, command, "--help").decode())) for command in commands}


def completions(*words):
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _cubby "$1" "${@: -1}" "${@: -2:1}"'
    return set(run("bash", "-c", script + '; echo "${COMPREPLY[@]}"',
                   ROOT / "packaging/completion/cubby.bash", CUBBY, *words).decode().split())


def test_systemd_has_nothing_to_say_about_the_units(units):
    result = subprocess.run(["systemd-analyze", "verify", "--man=no", *units.iterdir()], capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")


def test_the_service_is_exposed_2_0_at_most(units):
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", units / "cubby.service")


@pytest.mark.parametrize("name", ["systemd/cubby.yaml", "docker/cubby.yaml"])
def test_a_shipped_config_is_valid(name):
    run(CUBBY, "check-config", ROOT / name, "--access-log=off", env={"HOME": "/"})


def test_the_man_page_has_every_command_with_its_flags(tmp_path):
    page = tmp_path / "cubby.1"
    page.write_bytes(run(ROOT / "packaging/man-page", CUBBY))
    result = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou", page],
                            capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    sections = dict(re.findall(r"^   ([a-z-]+)\n((?:\n|    .*\n)+)", result.stdout, re.M))
    for command, flags in flags_by_command().items():
        assert flags - {"--help"} <= set(re.findall(r"--[a-z-]+", sections[command]))


def test_bash_completes_every_command_and_flag():
    expected = flags_by_command()
    assert completions("") == set(expected)
    for command, flags in expected.items():
        assert flags <= completions(command, "--")


def test_bash_completes_choices_and_leaves_file_names_to_the_shell():
    assert completions("simulate", "--format", "") == {"table", "csv", "json"}
    assert completions("offline", "o") == {"on", "off"}
    assert completions("serve", "--config", "") == set()


def test_every_equivalent_of_a_squid_directive_is_valid(tmp_path):
    page = (ROOT / "docs/guides/from-squid.md").read_text()
    settings = re.findall(r"`([a-z.-]+: [^`]+)`", page) + re.findall(r"```yaml\n(.*?)```", page, re.S)
    assert len(settings) > 30
    make_passwords(tmp_path / "users", {"build": "password"})
    (tmp_path / "blocked.txt").write_text(".example.com\n")
    (tmp_path / "token").write_text("0123456789abcdef0123456789abcdef\n")
    for setting in settings:
        (tmp_path / "cubby.yaml").write_text(setting)
        run(CUBBY, "check-config", tmp_path / "cubby.yaml", env={"HOME": "/"})


def test_every_link_in_the_manual_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
        return {"", *(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)}

    links = [(page, *link) for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
             for link in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text())]
    assert len(links) > 100
    for page, path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{page.name}: {path}#{anchor}"


def test_the_guides_stay_under_5000_words():
    guides = list(ROOT.glob("docs/guides/*.md"))
    assert guides and sum(len(guide.read_text().split()) for guide in guides) < 5000


@pytest.mark.parametrize("guide", ["ci-farm.md", "office.md", "slow-link.md"])
def test_a_guide_s_steps_add_up_to_one_valid_file(guide, tmp_path):
    steps = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/guides" / guide).read_text(), re.S)
    (tmp_path / "blocked.txt").write_text("example.com\n")
    (tmp_path / "cubby.yaml").write_text("".join(steps))
    run(CUBBY, "check-config", tmp_path / "cubby.yaml", "--access-log=off", env={"HOME": "/"})
