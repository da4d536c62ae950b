"""A forger's tools. They know the form of a proof, and nothing of what any family means by it."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphseal_client.families.table import verifier_of
from graphseal_client.verify.evidence import Evidence
from graphseal_common.errors import VerificationError
from graphseal_common.families.flat.gmtree import GMTREE
from graphseal_common.trust.budget import CLIENT_STEPS, VerificationBudget
from graphseal_common.trust.proof import Part
from graphseal_common.trust.wire import Writer

WHOLE = -1  # in place of a part's number: the hints for the whole answer
MAX_NUMBER = {"uint": (1 << 63) - 1, "array": (1 << 56) - 1, "ascending": (1 << 38) - 1}


class Field(NamedTuple):
    """One value of some hints."""

    kind: str  # the method of `Reader` and `Writer`
    numbers: list[int]


def encode_fields(fields):
    writer = Writer()
    for kind, numbers in fields:
        if kind == "uint":
            for number in numbers:
                writer.uint(number)
        elif kind == "ascending":
            writer.ascending(np.array(sorted(set(numbers)), np.int64))
        else:
            writer.array(numbers)
    return bytes(writer)


class _Listener:
    """Stands in for a `Reader`, and notes what a verifier reads."""

    def __init__(self, reader):
        self.fields, self._reader = [], reader

    def __getattr__(self, kind):
        def read(*args, **kwargs):
            value = getattr(self._reader, kind)(*args, **kwargs)
            self.fields.append(Field(kind, np.atleast_1d(value).tolist()))
            return value

        return read


def hint_fields(scene):
    """The honest hints by place, split into the values that the verifier takes them for."""
    proof = scene.proof()
    evidence = _evidence(scene, proof)
    holders = {WHOLE: evidence} | dict(enumerate(_parts(evidence)))
    for holder in holders.values():
        holder.hints = _Listener(holder.hints)
    _verify(scene, evidence)
    fields = {place: holder.hints.fields for place, holder in holders.items()}
    assert all(encode_fields(fields[place]) == hints_at(proof, place) for place in fields)
    return fields


def hints_at(proof, place):
    return proof.hints if place == WHOLE else proof.parts[place].hints


def with_hints(proof, place, hints):
    if place == WHOLE:
        return replace(proof, hints=hints)
    return with_part(proof, place, replace(proof.parts[place], hints=hints))


def with_part(proof, place, part):
    return replace(proof, parts=[*proof.parts[:place], part, *proof.parts[place + 1 :]])


def with_opening(proof, place, name, opening):
    """Put in an opening, or with None take it out."""
    openings = proof.parts[place].openings | {name: opening}
    kept = {name: opening for name, opening in openings.items() if opening is not None}
    return with_part(proof, place, replace(proof.parts[place], openings=kept))


def reopened(scene, proof, place, name, indices):
    proof = with_opening(proof, place, name, None)
    return scene.world.reopen(proof, place, name, sorted(set(indices)))


class _ObligingList:
    """Gives a verifier any signed leaf that it asks for, and puts it in the prover's proof."""

    def __init__(self, segment, name):
        self._list = segment.list(name)
        self.indices = np.arange(self._list.size)

    def __getattr__(self, name):
        return getattr(self._list, name)

    def rows(self, indices):
        return self._list.leaves(indices), np.arange(len(indices))


def with_needed_leaves(scene, proof):
    """Open just the leaves that the verifier will read, given these hints.

    Otherwise most changed hints would be refused for a missing or unused leaf, and the checks of
    what they claim would not be reached.
    """
    # Which nodes of the GMTree are opened is itself a claim, as is a run of leaves. Those stay.
    claims = {scene.options["name"] if scene.method == "leaves" else GMTREE}
    kept = [
        Part(part.hints, {name: part.openings[name] for name in part.openings.keys() & claims})
        for part in proof.parts
    ]
    evidence, prover = _evidence(scene, replace(proof, parts=kept)), scene.world.prover()
    for ours, theirs in zip(_parts(prover), _parts(evidence), strict=True):
        theirs.list = lambda name, ours=ours, sent=theirs.list: (
            sent(name) if name in claims else _ObligingList(ours, name)
        )
    with suppress(VerificationError):
        _verify(scene, evidence)
    for part, segment in zip(kept, _parts(prover), strict=True):
        part.openings |= segment.part().openings
    return replace(proof, parts=kept)


def _parts(side):
    return [*side.segments, *filter(None, [side.tables])]


def _evidence(scene, proof):
    return Evidence(scene.sealed.manifest, proof, VerificationBudget(CLIENT_STEPS))


def _verify(scene, evidence):
    verifier_of(scene.method)(evidence, scene.request)
