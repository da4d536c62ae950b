"""`graphseal explore`."""

from typing import Annotated, Any

import typer

from graphseal_client.cli.flags import Checking, Network, OwnerKey, Urls, open_client
from graphseal_common.cli.commands import compile_notice, with_flags
from graphseal_common.cli.terminal import note, say
from graphseal_common.trust.keys import fingerprint, load_public_key

Port = Annotated[
    int,
    typer.Option(metavar="N", min=0, max=65535, help="The port on 127.0.0.1; 0 finds a free one."),
]


@with_flags(network=[Network], checking=[Checking])
def explore(
    urls: Urls,
    owner_key: OwnerKey,
    port: Port = 8001,
    *,
    network: dict[str, Any],
    checking: dict[str, Any],
) -> None:
    """Serve a page that draws verified hits, and verified REST, on this machine."""
    from graphseal_client.explorer.app import HOST, create_app, listen, server_for

    with open_client(urls, owner_key, network, checking) as client, listen(port) as listener:
        app = create_app(client, fingerprint(load_public_key(owner_key)))
        say(f"http://{HOST}:{listener.getsockname()[1]}/")
        note("Open that address in a browser, or send it REST queries. Ctrl-C stops the explorer.")
        with compile_notice():
            server_for(app).run([listener])
