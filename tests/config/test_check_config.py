"""The settings as a user meets them: flags, files from other editors, the example and the manual."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "config/cubby.yaml"
MANUAL = ROOT / "docs/reference/settings.md"


def cubby(*arguments, **variables):
    program = Path(os.environ["CUBBYTEST_BUILD"]) / "cubby"
    environment = {"HOME": "/home/me", **variables}
    return subprocess.run([program, *arguments], env=environment, capture_output=True, text=True, timeout=60)


def values(*arguments, **variables):
    result = cubby("check-config", "--show", *arguments, **variables)
    assert (result.returncode, result.stderr) == (0, "")
    return dict(line.split(": ", 1) for line in result.stdout.splitlines())


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "cubby.yaml"
    path.touch()
    return path


def test_the_manual_is_current():
    assert cubby("settings").stdout == MANUAL.read_text(), f"run: build/cubby settings > {MANUAL}"


def test_the_manuals_example_is_valid(file):
    file.write_text(re.search(r"```yaml\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1])
    assert values(file)["cache.partitions.video.ceiling"] == "40%"


def test_the_example_is_valid_and_states_the_defaults(file):
    result = cubby("check-config", EXAMPLE)
    assert (result.returncode, result.stdout, result.stderr) == (0, "The settings are valid.\n", "")
    assert values(EXAMPLE) == values(file)


def test_the_examples_suggestions_are_valid(file):
    file.write_text(re.sub(r"(?m)^( *)# ( *[a-z0-9-]+:( .*)?)$", r"\1\2", EXAMPLE.read_text()))
    assert {"cache.partitions.html.floor", "tls.intercept"} <= values(file).keys()


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_file_is_read_however_it_was_saved(file, encoding, mark, line_end):
    text = mark + "cache:\n  dir: /srv/café-📦\n".replace("\n", line_end)
    file.write_bytes(text.encode(encoding))
    assert values(file)["cache.dir"] == "'/srv/café-📦'"
    file.write_bytes((text + "threads: many").encode(encoding))
    assert cubby("check-config", file).stderr.startswith(f"{file}:3: ")


def test_errors_go_to_standard_error_with_status_1(file):
    file.write_text("cache:\n  sise: 1g\ntimeouts:\n  stall: long\n")
    result = cubby("check-config", file)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.splitlines() == [
        f"{file}:2: unknown setting 'cache.sise'; did you mean 'size'?",
        f"{file}:4: timeouts.stall: 'long' is not a time; write one such as 250ms, 90s, 5m, 1h30m or 7d",
    ]


def test_what_is_no_config_file_is_refused_with_the_cause(tmp_path):
    (tmp_path / "archive").write_bytes(b"PK\x03\x04\x00\x00")
    (tmp_path / "torn").write_bytes("threads: 1".encode("utf-16")[:-1])
    causes = {"": "is a directory", "absent": "No such file", "archive": "not plain text", "torn": "UTF-16"}
    for name, cause in causes.items():
        result = cubby("check-config", tmp_path / name)
        assert result.returncode == 1
        assert re.fullmatch(f"{re.escape(str(tmp_path / name))}: .*{cause}.*; .*\n", result.stderr)


def test_every_flag_sets_its_key(file):
    flags = {
        "--threads=3": ("threads", "3"),
        "--offline": ("offline", "true"),
        "--admin-listen=[::1]:9000": ("admin.listen", "'[::1]:9000'"),
        "--cache-dir=~/My Cache": ("cache.dir", "/home/me/My Cache"),
        "--cache-size=1.5g": ("cache.size", "1536MiB"),
        "--scheme=GDSF": ("cache.scheme", "gdsf"),
        f"--origin-ca={file}": ("tls.origin-ca", str(file)),
        "--access-log=off": ("log.access", "off"),
    }
    assert values(*flags, file).items() >= set(flags.values())


def test_a_repeated_flag_adds_to_a_list_and_replaces_a_single_value(file):
    file.write_text("listen: 9\nlog.access: off\n")
    shown = values("--listen", "1", "--listen", "[::1]:2", "--intercept", "*.example.com", "--intercept",
                   "!a.example.com", "--threads", "1", "--threads", "2", "--access-log", "-", file)
    assert shown["listen"] == "[127.0.0.1:1, '[::1]:2']"
    assert shown["tls.intercept"] == "['*.example.com', '!a.example.com']"
    assert shown["threads"] == "2"
    assert shown["log.access"] == "'-'"


def test_a_flag_turns_off_what_a_variable_turned_on(file):
    assert values(file, CUBBY_OFFLINE="1")["offline"] == "true"
    assert values(file, "--offline=false", CUBBY_OFFLINE="1")["offline"] == "false"


def test_a_variable_names_the_file_unless_an_argument_does(file):
    file.write_text("threads: 7")
    assert values(CUBBY_CONFIG=str(file))["threads"] == "7"
    assert values(EXAMPLE, CUBBY_CONFIG=str(file))["threads"] == "auto"
    assert cubby("check-config").returncode == 2


def test_a_misspelt_variable_is_a_warning_only(file):
    result = cubby("check-config", file, CUBBY_THREDS="2")
    assert result.returncode == 0
    assert re.fullmatch(r"warning: CUBBY_THREDS .* did you mean CUBBY_THREADS\?\n", result.stderr)


@pytest.mark.parametrize("text, complaint", [
    ("rules:\n- url: '(a'\n  bypass: true", ":2: rules[0].url: it is not an RE2 pattern: missing )"),
    ("rules:\n- url: a", ":2: rules[0]: the rule does nothing"),
    ("rules:\n- url: a\n  key: '\\1'",
     ":3: rules[0].key: a backslash must be followed by the number of a group"),
    ("rules:\n- {url: (a), digest: 'crc:\\1'}", "rules[0].digest: write it like sha256"),
    ("rules:\n- {lifetime: 1h, revalidate: true}", "exclude each other"),
    ("rules:\n- class: vidoe", "there is no class 'vidoe'"),
    ("presets: [apt, pipy]", "pacman, pypi, rpm"),
    ("access.rules:\n- hosts: a.example", ":2: access.rules[0]: the rule has no action"),
    ("access.rules:\n- action: allow\n  hosts: []", ":3: access.rules[0].hosts: the value is missing"),
    ("access.rules:\n- {action: deny, users: a}", "set access.passwords"),
    ("access.rules:\n- {action: deny, ports: 9-1}", "is not a port"),
    ("access.rules:\n- {action: deny, domain-files: none}", "none: cannot be read"),
    ("access.rules:\n- {action: deny, domain-files: list}", "list:2: 'http://b.example/' is not a host"),
    ("access.passwords: users", "users:1: this is not a user with a bcrypt hash"),
    ("parent.proxies: 'http://me:secret,secret@host'", "write a proxy like"),
    ("parent.proxies: 'socks5://me:secret@host:1'", "only http://"),
    ("parent.routes:\n- hosts: a.example", "needs both hosts and proxies"),
])
def test_faults_in_rules_and_their_files_are_named_without_secrets(file, text, complaint):
    file.with_name("list").write_text("# a list\nhttp://b.example/\n")
    file.with_name("users").write_text("me:secret\n")
    file.write_text(text)
    result = cubby("check-config", file)
    assert result.returncode == 1 and complaint in result.stderr, result.stderr
    assert "secret" not in result.stderr


def test_a_parents_password_is_not_shown(file):
    assert values(file, "--parent=me:secret@host:1")["parent.proxies"] == "['http://***@host:1']"


@pytest.mark.parametrize("page", ["reference/rules.md", "reference/access.md", "reference/https.md",
                                  "reference/storage.md", "guides/ci-farm.md", "guides/office.md",
                                  "guides/slow-link.md"])
def test_the_examples_in_the_docs_are_valid(file, page):
    file.with_name("blocked.txt").write_text("ads.example\n")
    file.with_name("users").write_text("me:$2y$" + "a" * 56)
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert examples
    for example in examples:
        file.write_text(example)
        values(file)
