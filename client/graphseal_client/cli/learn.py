"""`graphseal demo` and `graphseal examples`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from graphseal_common.cli.commands import compile_notice
from graphseal_common.cli.terminal import note, say

Only = Annotated[
    list[str] | None,
    typer.Option(metavar="FAMILY", help="Show only this query family. It may be repeated."),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]


def demo(only: Only = None) -> None:
    """Sign, serve and query example data, then catch a cheating provider."""
    from graphseal_client.demo import run_demo

    with compile_notice():
        run_demo(only or ())


def examples(out: Out) -> None:
    """Write the demo's data and queries, and print commands that use them."""
    from graphseal_client.demo.files import write_examples
    from graphseal_client.examples.table import all_examples

    written = write_examples(all_examples(), out)
    signing = ["--key", out / "owner.key", "--store", out / "store"]
    settings = ["GRAPHSEAL_URL=http://127.0.0.1:8000", f"GRAPHSEAL_OWNER_KEY={out / 'owner.pub'}"]
    note(f"Wrote {len(written.builds)} datasets and {len(written.queries)} queries. To use them:")
    _say_command("graphseal-owner", "keygen", "--out", out)
    for arguments in written.builds.values():
        _say_command("graphseal-owner", "build", *arguments, *signing)
    _say_command("graphseal-provider", "serve", "--store", out / "store", "--port", 8000)
    say("# Then, in another terminal:")
    _say_command("export", *settings)
    for arguments in written.queries.values():
        _say_command("graphseal", *arguments)


def _say_command(*words: object) -> None:
    say(shlex.join(map(str, words)))
