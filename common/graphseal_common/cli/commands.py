"""What the three commands share: flags from models, environment variables and exit statuses."""

import inspect
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Annotated, Any, NoReturn

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from graphseal_common.cli.terminal import note
from graphseal_common.errors import GraphsealError, InputError

Command = Callable[..., None]

INTERRUPTED = 130
_BAD_PATHS = (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError)


def new_app(help: str) -> typer.Typer:
    """A command with subcommands and `--version`."""
    app = typer.Typer(
        help=help,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    flag = typer.Option("--version", is_eager=True, callback=_version, help="Print the release.")

    @app.callback()
    def before(version: Annotated[bool, flag] = False) -> None:
        pass

    return app


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"graphseal {version('graphseal')}")
        raise typer.Exit


def run(app: typer.Typer, arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit. An expected failure is one line on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            command = typer.main.get_command(app)
            _bind_environment(command)
            command.main(arguments)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader has left. Python flushes once more as it exits, and must not complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except GraphsealError as error:
        _fail(str(error), error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        fixable = isinstance(error, (*_BAD_PATHS, PermissionError))
        _fail(f"{place}{error.strerror or error}", InputError.exit_status if fixable else 1)
    except MemoryError:
        _fail("out of memory", 1)
    sys.exit(0)


def _fail(message: str, status: int) -> NoReturn:
    note(f"error: {message}")
    sys.exit(status)


def _bind_environment(command: Any) -> None:
    """Let GRAPHSEAL_OWNER_KEY stand for --owner-key, and so on, in every subcommand."""
    for parameter in command.params:
        if parameter.param_type_name == "option" and not (parameter.envvar or parameter.is_eager):
            flag = max(parameter.opts, key=len).lstrip("-")
            parameter.envvar = "GRAPHSEAL_" + flag.upper().replace("-", "_")
            parameter.show_envvar = False  # one rule covers them all
    for subcommand in getattr(command, "commands", {}).values():
        _bind_environment(subcommand)


def with_flags(**groups: Iterable[type[BaseModel]]) -> Callable[[Command], Command]:
    """Give a command one flag for each field of some models.

    Each keyword names a parameter of the command, which receives a dict of only those values
    that the user set. The command validates them, with `parse_options`.

        @app.command()
        @with_flags(reading=[ReadOptions])
        def count(file: Path, *, reading: dict[str, Any]) -> None: ...
    """
    fields = {
        group: {name: field for model in models for name, field in model.model_fields.items()}
        for group, models in groups.items()
    }

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gather(**values: Any) -> None:
            for group, names in fields.items():
                given = {name: values.pop(name) for name in names}
                values[group] = {name: value for name, value in given.items() if value is not None}
            command(**values)

        signature = inspect.signature(command, eval_str=True)
        parameters = [each for each in signature.parameters.values() if each.name not in fields]
        parameters += [_flag(*item) for group in fields.values() for item in group.items()]
        gather.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        gather.__annotations__ = {each.name: each.annotation for each in parameters}
        return gather

    return decorate


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    text = field.description or ""
    if not field.is_required() and field.default is not None:
        text += f"  [default: {field.default}]"
    kind: Any = field.annotation
    annotation = Annotated[kind | None, typer.Option(help=text, show_default=False)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


@contextmanager
def compile_notice() -> Iterator[None]:
    """Explain the wait, once, if Numba starts to compile in this block. This imports Numba."""
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        given = False

        def on_start(self, _: object) -> None:
            if not self.given:
                self.given = True
                note("Compiling search kernels for this machine. Later runs will skip this.")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield
