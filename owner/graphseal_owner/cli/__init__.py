"""The `graphseal-owner` command. Each subcommand calls the function of its name."""

import atexit
import gc

from graphseal_common.cli.commands import new_app, run
from graphseal_owner.cli import keys, records, remote, upkeep

app = new_app("Sign graph data and its indexes, keep them current, and send them to providers.")

for command in (
    keys.keygen,
    records.build,
    records.add,
    records.remove,
    records.sync,
    records.compact,
    records.upgrade,
    upkeep.renew,
    upkeep.restart,
    keys.rotate,
    keys.delegate,
    remote.keep_fresh,
    remote.push,
    remote.pull,
    upkeep.inspect,
    upkeep.clean,
):
    app.command()(command)


def main() -> None:
    # Searching Numba's objects for garbage, as they load and again at exit, would take a fifth of
    # the time of a small `add`.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    run(app)
