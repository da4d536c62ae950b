"""The `graphseal` command."""

import gc

import typer

from graphseal_client.cli import catalogue, explore, learn, records, search, verify
from graphseal_common.cli.commands import new_app, run
from graphseal_common.families.table import family_names, load_family


def make_app() -> typer.Typer:
    app = new_app(
        "Search graphs on a provider that you need not trust: every answer is verified with the "
        "owner's public key. Any option can be set in the environment, as GRAPHSEAL_URL, "
        "GRAPHSEAL_OWNER_KEY and so on.\n\n"
        "Exit status: 0 verified, 2 bad input, 3 verification failed, 4 provider unreachable or "
        "over a limit."
    )
    for family in map(load_family, family_names()):
        app.command(family.name, help=family.summary)(search.command_for(family))
    app.command()(records.get)
    app.command()(records.download)
    app.command()(verify.verify)
    app.command()(explore.explore)
    app.command()(catalogue.datasets)
    app.command()(catalogue.describe)
    app.command()(learn.demo)
    app.command()(learn.examples)
    return app


def main() -> None:
    # Most objects here belong to imported modules and live to the end. Sweeping them again and
    # again, and once more at exit, would be a quarter of a query's time.
    gc.set_threshold(200_000)
    try:
        run(make_app())
    finally:
        gc.freeze()
