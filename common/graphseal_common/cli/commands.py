"""The parsing rules, environment variables and exit statuses of the three commands."""

import io
import os
import sys
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand

from graphseal_common.cli.compiling import compile_notice
from graphseal_common.cli.model_flags import Command, with_flags
from graphseal_common.cli.terminal import note
from graphseal_common.errors import GraphsealError, InputError

__all__ = ["INTERRUPTED", "Command", "compile_notice", "new_app", "run", "with_flags"]

INTERRUPTED = 130  # 128 + SIGINT, as shells report it
_BAD_PATHS = (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError)


class _StrictCommand(TyperCommand):
    """Refuses a repeated flag that holds one value, where Typer would keep only the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:  # which is set while the shell completes a line
            _, _, given = self.make_parser(ctx).parse_args(args=list(args))
            for option, count in Counter[Any](given).items():
                if count > 1 and not _may_repeat(option):
                    flag = " or ".join([max(option.opts, key=len), *option.secondary_opts])
                    raise InputError(f"{flag} is given {count} times, but takes one value")
        return super().parse_args(ctx, args)


def _may_repeat(option: Any) -> bool:
    """A list uses every value, and a switch with no opposite says the same each time."""
    return bool(option.multiple or option.count or (option.is_flag and not option.secondary_opts))


class _App(typer.Typer):
    def command(self, name: str | None = None, **settings: Any) -> Any:
        return super().command(name, **{"cls": _StrictCommand, **settings})


def new_app(help: str) -> typer.Typer:
    """A command with subcommands, `--version` and shell completion."""
    app = _App(
        help=help,
        no_args_is_help=True,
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
        # --version, --help and --install-completion act at once, so no variable may set them.
        is_setting = parameter.expose_value and not parameter.is_eager
        if parameter.param_type_name == "option" and is_setting and not parameter.envvar:
            flag = max(parameter.opts, key=len).lstrip("-")
            parameter.envvar = "GRAPHSEAL_" + flag.upper().replace("-", "_")
            parameter.show_envvar = False  # one rule covers them all
    for subcommand in getattr(command, "commands", {}).values():
        _bind_environment(subcommand)
