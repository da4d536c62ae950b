"""The subcommands that make keys, and give them their roles."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

import graphseal_owner as owner
from graphseal_common.cli.terminal import say
from graphseal_common.errors import InputError
from graphseal_common.trust.keys import fingerprint
from graphseal_owner.cli.flags import Dataset, ExpiresIn, Key, Location, sign
from graphseal_owner.commands.freshness import DEFAULT_MAX_AGE
from graphseal_owner.commands.keys import key_paths, public_bytes
from graphseal_owner.console import NEW_PASSPHRASE, PASSPHRASE, new_passphrase, unlock


def keygen(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for NAME.key and NAME.pub.")],
    encrypt: Annotated[
        bool, Option("--encrypt", help=f"Ask for a passphrase, unless {PASSPHRASE} is set.")
    ] = False,
    name: Annotated[str, Option(help="The files' name, such as fresh.")] = "owner",
) -> None:
    """Make a key pair. Existing keys are never overwritten."""
    private, public = key_paths(out, name)
    passphrase = os.environ.get(PASSPHRASE) or None
    if encrypt and passphrase is None:
        passphrase = new_passphrase()
    key = owner.keygen(out, passphrase=passphrase, name=name)
    say(f"Private key: {private} ({'encrypted; ' if passphrase else ''}keep it secret)")
    say(f"Public key:  {public}{' (give it to clients and providers)' if name == 'owner' else ''}")
    say(f"Fingerprint: {fingerprint(public_bytes(key))}")


def rotate(
    dataset: Dataset,
    key: Key,
    new_key: Annotated[Path, Option(metavar="FILE", help="The private key that takes over.")],
    store: Location,
    expires_in: ExpiresIn = None,
) -> None:
    """Hand a dataset on to a new key. Clients follow, and then refuse the old one."""
    successor = unlock(new_key, NEW_PASSPHRASE)
    sign(owner.rotate, dataset, key=key, new_key=successor, store=store, expires_in=expires_in)


def delegate(
    dataset: Dataset,
    key: Key,
    store: Location,
    fresh_key: Annotated[
        Path | None, Option(metavar="FILE", help="The public key that keep-fresh will sign with.")
    ] = None,
    max_age: Annotated[
        str, Option(metavar="TIME", help="How long clients accept one heartbeat.")
    ] = DEFAULT_MAX_AGE,
    revoke: Annotated[bool, Option("--revoke", help="Do without a freshness key.")] = False,
    expires_in: ExpiresIn = None,
) -> None:
    """Name a freshness key, which can say that a version is the newest and nothing else."""
    if revoke == (fresh_key is not None):
        raise InputError("give either --fresh-key or --revoke")
    options = {"fresh_key": fresh_key, "max_age": max_age, "expires_in": expires_in}
    sign(owner.delegate, dataset, key=key, store=store, **options)
