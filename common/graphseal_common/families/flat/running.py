"""Runs a compiled SMARTS on records: to find a match in each, or to check the one claimed."""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat import program as code
from graphseal_common.families.flat import properties as column
from graphseal_common.families.flat.decoding import EDGE_LABEL, decode_to_end
from graphseal_common.families.flat.matching import ALLOWANCE, Matches, no_matches
from graphseal_common.families.flat.pattern import Target, clear_relations, find_codes, target_for
from graphseal_common.families.flat.placing import (
    FAILED,
    FROM_THE_START,
    Stack,
    place,
    read_images,
    stack_for,
)
from graphseal_common.families.flat.program import Program
from graphseal_common.families.flat.properties import (
    Properties,
    is_molecule,
    load_properties,
    properties_for,
)
from graphseal_common.families.flat.stereo import stereo_holds
from graphseal_common.kernels.arrays import Flags, Ints, Leaves
from graphseal_common.kernels.jit import as_int, bit, inner_kernel, lean_kernel, lowest_bit, spend

_ANYWHERE = -1


class _Work(NamedTuple):
    target: Target  # whose `labelled` holds the program's sets: [set * words + word]
    molecule: Properties
    stack: Stack
    images: Ints  # of the query's atoms and its patterns'
    meter: Ints  # for this record alone


def find_matches(
    program: Program,
    leaves: Leaves,
    positions: Ints,
    size: int,
    meter: Ints,
    enough: int,
    surcharge: int,
) -> Matches:
    """Match the records at `positions` in turn, and stop once `enough` are found."""
    matches = no_matches(len(positions), size)
    work = _work_for(program, leaves, positions)
    _run_each(program, leaves, positions, work, matches, meter, enough, surcharge, False)
    return matches


def matches_hold(program: Program, leaves: Leaves, images: Ints, meter: Ints) -> Flags:
    """For each leaf, whether its row of `images` is a match of the whole query."""
    positions = np.arange(leaves.size)
    claims = no_matches(leaves.size, 0)._replace(images=np.ascontiguousarray(images))
    work = _work_for(program, leaves, positions)
    _run_each(program, leaves, positions, work, claims, meter, leaves.size, 1, True)
    return claims.found


def _work_for(program: Program, leaves: Leaves, positions: Ints) -> _Work:
    sets, atoms = len(program.instructions), len(program.domains)
    target, words = target_for(leaves, positions, sets, program.shape.relation_count)
    molecule, stack = properties_for(target.decoded), stack_for(atoms, words)
    return _Work(target, molecule, stack, np.empty(atoms, np.int64), np.zeros(2, np.int64))


@lean_kernel
def _run_each(
    program: Program,
    leaves: Leaves,
    positions: Ints,
    work: _Work,
    out: Matches,
    meter: Ints,
    enough: int,
    surcharge: int,
    claimed: bool,
) -> None:
    for row in range(len(positions)):
        before = work.meter[0] = ALLOWANCE + meter[0] // surcharge
        atoms = _load(program, leaves, positions[row], work)
        found = atoms > 0 and _make_sets(program, atoms, work)
        if found and claimed:
            found = _is_match(program, atoms, out.images[row], work)
        elif found:
            for trial in range(program.patterns, len(program.trials)):
                found = found and _try(program, trial, as_int(_ANYWHERE), (atoms + 63) >> 6, work)
            for atom in range(out.images.shape[1]):
                out.images[row, atom] = work.images[atom]
        steps = before - work.meter[0]
        out.steps[row] = steps + (surcharge - 1) * max(steps - ALLOWANCE, 0)
        out.found[row], out.missing[row] = found, not found
        enough -= found
        if not spend(meter, out.steps[row]) or enough == 0:
            return


@inner_kernel
def _load(program: Program, leaves: Leaves, position: int, work: _Work) -> int:
    """Load a record and return its number of atoms, or 0 if it lacks the properties asked for."""
    data, target, table = leaves.data, work.target, work.molecule.table
    counts = decode_to_end(data, leaves.offsets[position], target.decoded)
    labels, atoms, bonds, graph_end = counts
    words, relations, edges = (atoms + 63) >> 6, program.shape.relation_count, target.decoded.edges
    spend(work.meter, 10 + bonds + (labels * len(program.names.offsets)) // 8)
    if program.asks_properties:
        if not is_molecule(data, graph_end, leaves.offsets[position + 1]):
            return 0
        spend(work.meter, load_properties(data, counts, target.decoded, work.molecule))
    spend(work.meter, (atoms * words + 2 * bonds) * relations // 8)
    find_codes(program.names, data, labels, target)
    clear_relations(target.related, atoms, relations)
    for bond in range(bonds):
        for end in range(2):
            kind = code.BOND_FLAGS * target.codes[edges[bond, EDGE_LABEL]]
            if program.asks_properties:
                kind += code.RING_FLAG * table[column.IN_RING, bond]
                kind += code.DONOR_FLAG * (table[column.DONOR, bond] == column.EARLIER_END + end)
            other = edges[bond, 1 - end]
            cell = (edges[bond, end] * words + (other >> 6)) * relations
            for relation in range(1, relations):
                if program.accepts[kind, relation]:
                    target.related[cell + relation] |= bit(other)
    return atoms


@inner_kernel
def _make_sets(program: Program, atoms: int, work: _Work) -> bool:
    """Run the instructions. False as soon as some atom of the query has nowhere to go."""
    sets, words = work.target.labelled, (atoms + 63) >> 6
    for number in range(len(program.instructions)):
        instruction, members = program.instructions[number], np.uint64(0)
        for word in range(words):
            sets[number * words + word] = _set_word(program, instruction, word, atoms, work)
            members |= sets[number * words + word]
        if not spend(work.meter, 1 + atoms // 8) or (instruction[code.REQUIRED] and not members):
            return False
    return True


@inner_kernel
def _set_word(program: Program, instruction: Ints, word: int, atoms: int, work: _Work) -> np.uint64:
    """One word of the set that an instruction makes."""
    operation, first, second, third = instruction[0], instruction[1], instruction[2], instruction[3]
    sets, words, end = work.target.labelled, (atoms + 63) >> 6, min(64 * word + 64, atoms)
    every, result = ~np.uint64(0) >> np.uint64(64 * word + 64 - end), np.uint64(0)
    if operation == code.EVERY:
        result = every
    elif operation == code.NOT:
        result = every & ~sets[first * words + word]
    elif operation == code.BOTH:
        result = sets[first * words + word] & sets[second * words + word]
    elif operation == code.EITHER:
        result = sets[first * words + word] | sets[second * words + word]
    elif operation == code.ROOTS:
        root = program.members[program.trials[first, code.FIRST_MEMBER]]
        rest = sets[program.domains[root] * words + word]
        while rest:
            atom, rest = 64 * word + lowest_bit(rest), rest & (rest - np.uint64(1))
            if _try(program, first, atom, words, work):
                result |= bit(atom)
    else:
        for atom in range(64 * word, end):
            if operation == code.LABEL:
                passes = work.target.codes[work.target.decoded.vertices[atom]] == first
            elif operation == code.RANGE:
                passes = second <= work.molecule.table[first, atom] <= third
            else:
                passes = work.molecule.table[first, atom] & second != 0
            result |= np.uint64(passes) << np.uint64(atom & 63)
    return result


@inner_kernel
def _try(program: Program, trial: int, root: int, words: int, work: _Work) -> bool:
    """Whether a trial's atoms can be placed, with the first at `root` unless that is _ANYWHERE."""
    stack, first = work.stack, program.trials[trial, code.FIRST_MEMBER]
    wanted = program.trials[trial, code.END_MEMBER] - first
    for at in range(wanted):
        atom = stack.order[at] = program.members[first + at]
        stack.hubs[atom], stack.delays[atom] = program.hubs[atom], program.delays[atom]
        for word in range(words):
            domain = work.target.labelled[program.domains[atom] * words + word]
            if at == 0 and root != _ANYWHERE:
                domain = bit(root) if word == root >> 6 else np.uint64(0)
            stack.domains[0, word, atom] = domain
    depth, related = as_int(FROM_THE_START), work.target.related
    while True:
        depth = place(program.shape, related, words, wanted, as_int(0), stack, depth, work.meter)
        if depth == FAILED:
            return False
        read_images(stack, depth, work.images)
        if _stereo_of_trial_holds(program, trial, work.images, work):
            return True


@inner_kernel
def _stereo_of_trial_holds(program: Program, trial: int, images: Ints, work: _Work) -> bool:
    for row in range(
        program.trials[trial, code.FIRST_STEREO], program.trials[trial, code.END_STEREO]
    ):
        spend(work.meter, 2)
        if not stereo_holds(program.stereo[row], images, work.target.decoded.edges, work.molecule):
            return False
    return True


@inner_kernel
def _is_match(program: Program, atoms: int, images: Ints, work: _Work) -> bool:
    """Check a provider's mapping, whose numbers may be anything."""
    shape, target, words = program.shape, work.target, (atoms + 63) >> 6
    spend(work.meter, len(images) ** 2 // 16)
    for atom in range(len(images)):
        image = images[atom]
        if not 0 <= image < atoms:
            return False
        if not target.labelled[program.domains[atom] * words + (image >> 6)] & bit(image):
            return False
        # No atom is related to itself, so this also shows that the mapping is one-to-one.
        for earlier in range(atom):
            cell = (images[earlier] * words + (image >> 6)) * shape.relation_count
            if not target.related[cell + shape.relations[earlier, atom]] & bit(image):
                return False
    return _stereo_of_trial_holds(program, len(program.trials) - 1, images, work)
