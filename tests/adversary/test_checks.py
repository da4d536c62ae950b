"""Lies about pages, `where` and the lists that filter them, each refused by its own check."""

from dataclasses import replace

import pytest

from graphseal_common.errors import Check
from graphseal_common.families.flat.claims import BY_RECORDS
from graphseal_common.families.flat.columns import each_meets
from graphseal_common.families.flat.layout import POSTINGS
from tests.adversary.forging import (
    Field,
    encode_fields,
    hint_fields,
    with_hints,
    with_needed_leaves,
)
from tests.support.refusals import refused
from tests.support.world import encode

# The values of a segment's hints in format 2. The last two are there only with `where`.
HITS, IMAGES, HOW_WHERE, FAILING = range(4)


def offer_with(scene, place, fields):
    proof = with_hints(scene.proof(), place, encode_fields(fields))
    return scene.offer(encode(with_needed_leaves(scene, proof)))


@pytest.mark.parametrize("name", ["similar-page", "substructure-page", "interlace-page"])
def test_the_first_page_is_not_the_second(scenes, name):
    scene = scenes(name)
    first = scene.world.request(scene.method, scene.query, **scene.options | {"after": None})
    proof = replace(scene.world.decoded(first), request=scene.request.digest())
    with refused(Check.SOUNDNESS, "a hit belongs to an earlier page"):
        scene.offer(encode(proof))


def test_a_hit_with_more_than_max_extra(scenes):
    scene = scenes("substructure-max-extra")
    proof = scene.world.decoded(scene.world.request(scene.method, scene.query))
    with refused(Check.SOUNDNESS, "or is too large"):
        scene.offer(encode(replace(proof, request=scene.request.digest())))


@pytest.mark.parametrize("name", ["similar-page", "interlace-page"])
def test_a_page_of_this_version_after_a_cursor_of_another(scenes, name):
    """The ranks of two versions differ, so such pages could join with a gap."""
    scene = scenes(name)
    stale = scene.options | {"after": scene.options["after"].replace("v3.", "v2.")}
    request = scene.world.request(scene.method, scene.query, **stale)
    with refused(Check.SOUNDNESS, "should have refused the request: after: the cursor is from"):
        scene.world.verify(replace(scene.proof(), request=request.digest()), request)


def test_a_leaf_of_the_filter_that_the_query_does_not_call_for(scenes):
    scene = scenes("substructure")
    every_leaf = Field("ascending", range(scene.sealed.manifest.segments[0].lists[POSTINGS].size))
    with refused(Check.AUTHENTICITY, "names a list that was not called for"):
        offer_with(scene, 0, [*hint_fields(scene)[0][:-1], every_leaf])


def test_a_record_that_fails_where_and_was_no_candidate(scenes):
    scene = scenes("substructure-rare-where")
    fields = hint_fields(scene)[1]
    assert fields[HOW_WHERE].numbers == [BY_RECORDS]
    # The smallest records of the segment lack the query, and the filter rules them out.
    run = scene.world.ask("leaves", None, segment=1, name="records", start=0).hits[0].leaves
    meets = list(each_meets(run.each(), scene.options["where"]))
    fields[FAILING].numbers.append(meets.index(False))
    with refused(Check.AUTHENTICITY, "rules out a record that is no candidate"):
        offer_with(scene, 1, fields)


def test_a_hit_is_said_to_fail_where(scenes):
    scene = scenes("substructure-rare-where")
    fields = hint_fields(scene)[1]
    fields[FAILING].numbers.extend(fields[HITS].numbers)
    fields[HITS].numbers.clear()
    fields[IMAGES].numbers.clear()
    with refused(Check.COMPLETENESS, "a record that meets where is said to fail it"):
        offer_with(scene, 1, fields)


def test_where_is_tested_on_graphs_that_have_no_columns(scenes):
    """corgi opens bare graphs, which would meet every condition with `not`."""
    scene = scenes("corgi-smarts-where")
    fields = hint_fields(scene)[0]
    fields[HOW_WHERE : HOW_WHERE + 1] = Field("uint", [BY_RECORDS]), Field("ascending", [])
    with refused(Check.SOUNDNESS, "a where cannot be tested on bare graphs"):
        offer_with(scene, 0, fields)
