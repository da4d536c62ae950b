import getpass
import json
import os
import socket
import subprocess
import sys

import pytest

import graphseal_owner
from graphseal_common.cli.commands import run
from graphseal_owner.cli import app
from graphseal_owner.console import TerminalReport
from tests.owner.desk import named
from tests.provider.hosting import hosted, url_of
from tests.support.servers import serving

ACCESS = "--key keys/owner.key --store store"


@pytest.fixture
def command(desk, monkeypatch, capsys):
    """Run a command line in the desk's folder, check its status, and return (stdout, stderr)."""
    monkeypatch.chdir(desk.folder)
    for name in [name for name in os.environ if name.startswith("GRAPHSEAL_")]:
        monkeypatch.delenv(name)
    desk.file([*named("a", "b"), "{broken"])

    def call(line, status=0):
        with pytest.raises(SystemExit) as stop:
            run(app, line.split())
        output = capsys.readouterr()
        assert stop.value.code == status, output.err
        return output

    return call


def test_every_command_in_turn(command, desk):
    command("keygen --out keys")
    command("keygen --out next")
    out, err = command(f"build data in.jsonl {ACCESS} --expires-in 1h --segment-records 1")
    assert out.startswith("data version 1: 2 records in 2 segments, 1 left out; expires 2")
    assert "warning: left out in.jsonl, line 3" in err
    desk.file(named("c"), "more.jsonl")
    assert "version 2: 3 records" in command(f"add data more.jsonl {ACCESS}").out
    assert "version 3: 2 records" in command(f"remove data a {ACCESS}").out
    assert "version 4: 2 records in 1 segment" in command(f"compact data {ACCESS}").out
    assert "version 5" in command(f"renew data {ACCESS}").out
    assert "version 6" in command(f"rotate data --new-key next/owner.key {ACCESS}").out
    assert "has been replaced" in command(f"renew data {ACCESS}", 2).err
    assert "Deleted 4 versions and 3 files" in command("clean data --store store").out
    assert "versions kept  5, 6" in command("inspect data --store store").out
    facts = json.loads(command("inspect data --store store --json --at 5").out)
    assert (facts["version"], facts["expires"] - facts["issued"]) == (5, 3600)


def test_the_commands_of_history_and_freshness(command, desk):
    command("keygen --out keys")
    assert "keys/fresh.pub" in command("keygen --out keys --name fresh").out
    assert "not a key's name" in command("keygen --out keys --name ../up", 2).err
    command(f"build data in.jsonl {ACCESS}")
    desk.file(named("a", "c"))
    assert "1 unchanged, 1 new or changed" in command(f"sync data in.jsonl {ACCESS}").err
    desk.file(named("c", "d"))
    assert "version 3: 3 records" in command(f"add data in.jsonl --replace {ACCESS}").out
    assert "already has format 2" in command(f"upgrade data {ACCESS}").err
    assert "--fresh-key or --revoke" in command(f"delegate data {ACCESS}", 2).err
    command(f"delegate data --fresh-key keys/fresh.pub --max-age 2m {ACCESS}")
    assert "version 10" in command(f"restart data --reason lost --after 9 {ACCESS}").out
    with hosted(desk.store) as http:
        url = f"--url {url_of(http)}"
        beat = command(f"keep-fresh data --key keys/fresh.key --store store {url} --once")
        assert "has a heartbeat for data version 10" in beat.err
        assert "version 10" in command(f"pull data --key keys/owner.key --store copy {url}").out
    shown = command("inspect data --store copy").out
    assert "at most 120 s old" in shown
    assert "at version 10: lost" in shown
    command(f"delegate data --revoke {ACCESS}")
    assert "freshness" not in command("inspect data --store store").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("data absent.csv", "absent.csv"),
        ("a/b in.jsonl", "not a dataset name"),
        ("data in.jsonl --strict", "in.jsonl, line 3"),
        ("data in.jsonl --header-row -1", "--header-row"),
        ("data in.jsonl --kind graphs --groups in.jsonl", "--groups does not apply"),
        ("data in.jsonl --expires-in 30", "such as 30d"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, flags, message):
    command("keygen --out keys")
    out, err = command(f"build {flags} {ACCESS}", 2)
    assert out == ""
    assert err.splitlines()[-1].startswith("error: ")
    assert message in err.splitlines()[-1]


def test_a_passphrase_from_the_environment(command, monkeypatch):
    assert "no terminal to ask" in command("keygen --out keys --encrypt", 2).err
    monkeypatch.setenv("GRAPHSEAL_PASSPHRASE", "sesame")
    assert "encrypted" in command("keygen --out keys").out
    command(f"build data in.jsonl {ACCESS}")
    monkeypatch.delenv("GRAPHSEAL_PASSPHRASE")
    assert "set GRAPHSEAL_PASSPHRASE" in command(f"renew data {ACCESS}", 2).err


def test_a_passphrase_from_the_keyboard(command, monkeypatch):
    typed = iter(["one", "other", "one", "one", "one", "other"])
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(getpass, "getpass", lambda prompt: next(typed))
    assert "differ" in command("keygen --out keys --encrypt", 2).err
    command("keygen --out keys --encrypt")
    command(f"build data in.jsonl {ACCESS}")
    assert "passphrase is wrong" in command(f"renew data {ACCESS}", 2).err


def test_a_key_that_others_can_read_gets_a_warning(command):
    command("keygen --out keys")
    os.chmod("keys/owner.key", 0o644)
    assert "chmod 600" in command(f"build data in.jsonl {ACCESS}").err


def test_push_goes_on_to_the_next_provider_when_one_is_down(command, desk, monkeypatch):
    monkeypatch.setattr("graphseal_owner.commands.connection.FIRST_PAUSE", 0)
    command("keygen --out keys")
    command(f"build data in.jsonl {ACCESS}")
    flags = ("--allow-owner", desk.folder / "keys/owner.pub", "--no-warm-up", "--workers", 1)
    with socket.socket() as deaf, serving(desk.folder / "served", *flags) as server:
        deaf.bind(("127.0.0.1", 0))
        down = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        out, err = command(f"push data {ACCESS} --url {down} --url {server.url}", 4)
    assert f"error: {down} did not answer" in err
    assert out.startswith(f"{server.url} serves data version 1; sent 1 file")


def test_a_terminal_gets_progress_bars(monkeypatch, capsys):
    from rich.console import Console

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    screen = Console(stderr=True, force_terminal=True, force_interactive=True, width=100)
    monkeypatch.setattr("graphseal_owner.console.console", lambda: screen)
    with TerminalReport() as report:
        report.progress("Reading")
        report.progress("Encoding", 500, 2000)
    out, err = capsys.readouterr()
    assert out == ""
    assert "500 of 2,000" in err


def test_starting_up_loads_no_heavy_library():
    heavy = "{'numba', 'rdkit', 'networkx', 'httpx', 'distributed', 'fsspec', 'scipy'}"
    code = f"import sys, graphseal_owner.cli; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def test_the_python_api_mirrors_the_commands():
    commands = {each.callback.__name__ for each in app.registered_commands}
    assert set(graphseal_owner.__all__) ^ commands == {"ReadOptions", "Report", "load_key"}
