"""Every small change to the structure of a proof.

Each generator yields a description, and a function that makes the altered proof. That proof
encodes validly and names the right request, so only the deeper checks can refuse it.
"""

from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise, product

from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.preamble import Preamble, decode_preamble, encode_preamble
from graphseal_common.trust.proof import Part
from graphseal_provider.runtime.preambles import Known, preamble_for
from tests.adversary.forging import (
    MAX_NUMBER,
    WHOLE,
    Field,
    encode_fields,
    hint_fields,
    hints_at,
    reopened,
    with_hints,
    with_needed_leaves,
    with_opening,
    with_part,
)


def _rearranged(items):
    """The list with one item dropped or repeated, or with two neighbours swapped."""
    for at, item in enumerate(items):
        before, after = items[:at], items[at + 1 :]
        yield f"drop {at}", before + after
        yield f"repeat {at}", [*before, item, item, *after]
        if after:
            yield f"swap {at} and {at + 1}", [*before, after[0], item, *after[1:]]


def _sources(scene):
    """Each part of each true proof, this query's included."""
    for name, donor in {"this proof": scene.proof(), **scene.donors}.items():
        for place, part in enumerate(donor.parts):
            yield f"part {place} of {name}", part


def _openings(proof):
    for place, part in enumerate(proof.parts):
        for name, opening in part.openings.items():
            yield place, name, opening


def wholes(scene):
    proof = scene.proof()
    for name, donor in scene.donors.items():
        yield f"all of {name}", partial(replace, donor, request=proof.request)
        for fields in ["manifest"], ["hints"], ["parts"], ["hints", "parts"]:
            taken = {field: getattr(donor, field) for field in fields}
            yield f"the {fields} of {name}", partial(replace, proof, **taken)


def preambles(scene):
    """Every mixture of the manifests, heartbeats and hashes of earlier versions that are about."""
    proof = scene.proof()
    sources = {"this proof": proof} | {name: scene.donors[name] for name in scene.stage.refusable}
    for source, donor in sources.items():
        whole = scene.stage.manifests.get(source, scene.sealed.data)
        manifests = {"its manifest": whole, "no manifest": b""}
        pieces = product(manifests.items(), scene.stage.heartbeats.items(), _ancestries(scene))
        for (has, manifest), (beat, heartbeat), (ancestry, hashes) in pieces:
            preamble = encode_preamble(Preamble(manifest, heartbeat, *hashes))
            make = partial(replace, donor, manifest=preamble, request=proof.request)
            yield f"{source} with {has}, the heartbeat of {beat}, and {ancestry}", make


def _ancestries(scene):
    """Hashes of earlier versions with their siblings: true ones, and with the seen one forged."""
    stage = scene.stage
    yield "no history", ({}, b"")
    for line, world in stage.lines.items():
        for seen in range(world.sealed.manifest.version - 1):
            shown = decode_preamble(preamble_for(world.store, world.sealed, Known(seen)))
            yield f"the history of {line} for {seen}", (shown.ancestors, shown.siblings)
            forged = {stage.seen.manifest.version: bytes.fromhex(stage.seen.digest)}
            yield f"the seen hash in that of {line} for {seen}", (forged, shown.siblings)


def parts(scene):
    proof = scene.proof()
    for change, changed in _rearranged(proof.parts):
        yield f"parts: {change}", partial(replace, proof, parts=changed)
    sources = [("nothing", Part(b"", {})), *_sources(scene)]
    for place, (source, part) in product(range(len(proof.parts)), sources):
        yield f"part {place} is {source}", partial(with_part, proof, place, part)


def openings(scene):
    proof = scene.proof()
    for place, name, opening in _openings(proof):
        yield f"part {place} lacks {name}", partial(with_opening, proof, place, name, None)
        for other in scene.sealed.manifest.parts[place].lists:
            renamed = partial(with_opening, proof, place, other, opening)
            yield f"part {place} has its {name} as {other}", renamed
    for place, (source, part) in product(range(len(proof.parts)), _sources(scene)):
        for name, opening in part.openings.items():
            spliced = partial(with_opening, proof, place, name, opening)
            yield f"part {place} has the {name} of {source}", spliced


def leaves(scene):
    """Other true leaves, with the sibling hashes that prove them."""
    proof = scene.proof()
    for place, info in enumerate(scene.sealed.manifest.parts):
        for name, signed in info.lists.items():
            opening = proof.parts[place].openings.get(name)
            sent = set(opening.indices.tolist() if opening else ())
            for change, indices in _other_selections(sent, signed.size):
                make = partial(reopened, scene, proof, place, name, indices)
                yield f"{name} of part {place}: {change}", make


def _other_selections(sent, size):
    yield "all", range(size)
    yield "the first half", sorted(sent)[: len(sent) // 2]
    for index in sorted(sent):
        yield f"without {index}", sent - {index}
        for beside in sorted({max(index - 1, 0), min(index + 1, size - 1)} - sent):
            yield f"with {beside}", sent | {beside}
            yield f"{beside} for {index}", sent - {index} | {beside}


def contents(scene):
    """Leaves and sibling hashes that are true, but not in their places."""
    proof = scene.proof()
    for place, name, opening in _openings(proof):
        sent, siblings = list(opening.leaves.each()), opening.siblings
        hashes = [siblings[at : at + 32] for at in range(0, len(siblings), 32)]
        changes = [("shifted", {"indices": opening.indices + 1})]
        changes += [(f"leaves: {how}", {"leaves": Leaves.pack(x)}) for how, x in _rearranged(sent)]
        changes += [(f"hashes: {how}", {"siblings": b"".join(x)}) for how, x in _rearranged(hashes)]
        for change, fields in changes:
            make = partial(with_opening, proof, place, name, replace(opening, **fields))
            yield f"{name} of part {place}: {change}", make


def _hinted(scene, changes):
    """The proof with other hints, by place, and with the leaves that those call for."""
    proof = scene.proof()
    for place, hints in changes.items():
        proof = with_hints(proof, place, hints)
    return with_needed_leaves(scene, proof)


def _with_fields(scene, place, fields):
    return _hinted(scene, {place: encode_fields(fields)})


def hints(scene):
    proof, by_place = scene.proof(), hint_fields(scene)
    for one, other in combinations(by_place, 2):
        swapped = {one: hints_at(proof, other), other: hints_at(proof, one)}
        yield f"swap hints {one} and {other}", partial(_hinted, scene, swapped)
    for name, donor in scene.donors.items():
        shared = range(WHOLE, min(len(donor.parts), len(proof.parts)))
        taken = {place: hints_at(donor, place) for place in shared}
        yield f"all hints of {name}", partial(_hinted, scene, taken)
        for place, data in taken.items():
            yield f"hints {place} of {name}", partial(_hinted, scene, {place: data})
    for place, fields in by_place.items():
        for change, changed in _rearranged(fields):
            yield f"hints {place}: {change}", partial(_with_fields, scene, place, changed)


def claims(scene):
    """Whole claims left out or repeated, where a claim spans several values."""
    for place, fields in hint_fields(scene).items():
        for change, changed in [*_counted_claims(fields), *_tabled_claims(fields)]:
            yield f"hints {place}: {change}", partial(_with_fields, scene, place, changed)


def _counted_claims(fields):
    """Where a count may be followed by that many equal runs of values, up to the end."""
    for at, (kind, numbers) in enumerate(fields):
        rest = fields[at + 1 :]
        if kind == "uint" and rest and numbers[0] and len(rest) % numbers[0] == 0:
            for change, runs in _rearranged(_runs(rest, numbers[0])):
                counted = [Field(kind, [len(runs)]), *(field for run in runs for field in run)]
                yield f"runs after value {at}: {change}", fields[:at] + counted


def _tabled_claims(fields):
    """Where positions may be followed by a table with a row, or a column, for each."""
    for at, ((kind, keys), (after, table)) in enumerate(pairwise(fields)):
        if (kind, after) != ("ascending", "array") or not keys or not table:
            continue
        count, size = len(keys), len(table)
        for gone, layout in product(range(count), ("row", "column")):
            owners = [n * count // size if layout == "row" else n % count for n in range(size)]
            kept = [number for number, owner in zip(table, owners, strict=True) if owner != gone]
            pair = [Field(kind, keys[:gone] + keys[gone + 1 :]), Field(after, kept)]
            yield f"value {at} without {layout} {gone}", fields[:at] + pair + fields[at + 2 :]


def _runs(items, count):
    size = len(items) // count
    return [items[at : at + size] for at in range(0, len(items), size)]


def numbers(scene):
    """One number of the hints changed, added, dropped or moved."""
    for place, fields in hint_fields(scene).items():
        for at, field in enumerate(fields):
            for change, values in _other_numbers(field):
                changed = [*fields[:at], Field(field.kind, values), *fields[at + 1 :]]
                make = partial(_with_fields, scene, place, changed)
                yield f"hints {place}, value {at}: {change}", make


def _other_numbers(field):
    kind, values = field
    yield from _rearranged(values)
    for extra in 0, 1, max(values, default=1) + 1:
        yield f"append {extra}", [*values, extra]
    for at, value in enumerate(values):
        # The fixed ones are near the ends of machine words, and of the ranges that hints allow.
        others = {value - 1, value + 1, 2 * value, 0, 63, 255, 1023, MAX_NUMBER[kind]}
        for other in sorted(others - {-1, value}):
            if other <= MAX_NUMBER[kind]:
                yield f"{other} at {at}", [*values[:at], other, *values[at + 1 :]]


ALTERATIONS = (wholes, preambles, parts, openings, leaves, contents, hints, claims, numbers)
