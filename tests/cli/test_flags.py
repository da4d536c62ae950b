"""Repeated flags, flags for lists and mappings, and shell completion."""

from pathlib import Path
from typing import Any

import pytest
import typer
from pydantic import BaseModel, Field

from graphseal_client.cli import make_app
from graphseal_common.cli.commands import new_app, run, with_flags
from graphseal_common.errors import InputError
from graphseal_owner.cli import app as owner_app
from graphseal_provider.cli import app as provider_app

APPS = {"graphseal": make_app(), "graphseal-owner": owner_app, "graphseal-provider": provider_app}


class Settings(BaseModel):
    top: int = 3
    novel: bool = False
    nodes: Path | list[Path] | None = None
    columns: tuple[str, ...] = ()
    names: list[str] = Field(default_factory=list)
    where: dict[str, Any] | None = None


def status_of(app, *arguments):
    with pytest.raises(SystemExit) as stopped:
        run(app, list(arguments))
    return stopped.value.code


def received(*arguments, without=()):
    """The settings that a command is given, or its exit status if it is refused."""
    seen = []
    app = new_app("")

    @app.command()
    @with_flags(settings=[Settings], without=without)
    def go(*, settings: dict):
        seen.append(settings)

    return status_of(app, "go", *arguments) or seen[0]


def test_the_flag_of_a_list_is_used_each_time():
    assert received() == {}
    assert received("--nodes", "a b", "--nodes", "c", "--columns", "x", "--names", "y") == {
        "nodes": [Path("a b"), Path("c")],
        "columns": ["x"],
        "names": ["y"],
    }


def test_a_variable_is_no_repeat_and_yields_to_the_flag(monkeypatch):
    monkeypatch.setenv("GRAPHSEAL_TOP", "1")
    monkeypatch.setenv("GRAPHSEAL_NODES", "my nodes.csv")
    monkeypatch.setenv("GRAPHSEAL_SHOW_COMPLETION", "1")
    assert received() == {"top": 1, "nodes": [Path("my nodes.csv")]}
    assert received("--top", "2", "--nodes", "b") == {"top": 2, "nodes": [Path("b")]}


def test_a_mapping_takes_json_unless_it_is_left_out(capsys):
    assert received("--where", '{"a": [1]}') == {"where": {"a": [1]}}
    assert received("--where", "a=1") == 2
    assert "--where takes JSON" in capsys.readouterr().err
    assert received("--where", "{}", without={"where"}) == 2
    assert "No such option" in capsys.readouterr().err


def test_a_switch_and_its_opposite_are_refused(capsys):
    assert received("--novel", "--no-novel") == 2
    assert "--novel or --no-novel is given 2 times" in capsys.readouterr().err


def test_a_value_that_looks_like_a_flag_is_no_repeat():
    assert received("--names", "--top", "--top=1") == {"names": ["--top"], "top": 1}


@pytest.mark.parametrize("program", APPS)
def test_every_flag_of_one_value_is_refused_twice(program):
    commands = typer.main.get_command(APPS[program]).commands
    flags = [
        (command, max(option.opts, key=len))
        for command in commands.values()
        for option in command.params
        if option.param_type_name == "option" and not (option.multiple or option.is_flag)
    ]
    assert flags
    for command, flag in flags:
        with pytest.raises(InputError, match=f"^{flag} is given 2 times"):
            command.make_context(command.name, [flag, "1", f"{flag}=2"])


@pytest.mark.parametrize(
    ("program", "line", "word"),
    [
        ("graphseal", "subs", "substructure"),
        ("graphseal", "similar --top 1 --top 2 --owner", "--owner-key"),
        ("graphseal-owner", "build --format sd", "sdf"),
        ("graphseal-provider", "serve --por", "--port"),
    ],
)
def test_the_shell_completes_commands_flags_and_choices(monkeypatch, capsys, program, line, word):
    monkeypatch.setenv(f"_{program.upper().replace('-', '_')}_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"{program} {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    with pytest.raises(SystemExit):
        typer.main.get_command(APPS[program]).main([], prog_name=program)
    assert capsys.readouterr().out.split() == [word]
