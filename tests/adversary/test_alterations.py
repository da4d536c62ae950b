"""Every scene against every kind of alteration: a seeded sample, or with ALTERATIONS=N, more."""

import os
from random import Random

import pytest

from graphseal_common.errors import Check
from graphseal_common.families.flat.claims import BY_INDEX, BY_RECORDS
from graphseal_common.families.table import method_names
from tests.adversary.alterations import ALTERATIONS, numbers, preambles
from tests.adversary.forging import hint_fields, with_needed_leaves
from tests.adversary.questions import QUESTIONS, SCENES
from tests.adversary.verdicts import judge, provider_chose
from tests.support.world import encode

SAMPLE = int(os.environ.get("ALTERATIONS", 3))


@pytest.mark.parametrize("format", QUESTIONS)
def test_the_scenes_cover_every_family_and_list(scenes, format):
    everything = list(map(scenes, QUESTIONS[format]))
    assert {scene.sealed.manifest.format for scene in everything} == {format}
    assert {scene.method for scene in everything} == set(method_names())
    parts = [part for each in everything for part in each.sealed.manifest.parts]
    opened = {name for each in everything for part in each.proof().parts for name in part.openings}
    unread = {name for part in parts for name in part.lists} - opened
    assert unread == {"views"}  # which only the provider reads


def test_the_scenes_reach_each_way_of_proving(scenes):
    def how_where_is_shown(name):
        return {fields[2].numbers[0] for fields in hint_fields(scenes(name)).values() if fields}

    assert BY_INDEX in how_where_is_shown("substructure-where")
    assert BY_RECORDS in how_where_is_shown("substructure-rare-where")
    assert scenes("mage-near").honest.hits[-1].score < 1
    assert scenes("mage-complete").honest.complete
    assert not scenes("mage-unfinished").honest.complete
    assert scenes("substructure-ignored").honest.ignored
    assert len(scenes("held-manifest").proof().manifest) < 100


def test_in_format_2_the_provider_has_a_choice_in_just_these_scenes(scenes):
    chosen = {name for name in QUESTIONS[2] if provider_chose(scenes(name), scenes(name).honest)}
    assert chosen == {
        "corgi-views",
        "leaves",  # where the run ends
        *("saga-groups", "saga-fragments", "saga-top"),  # maximal matches that tie
        *("mage-near", "mage-pinned", "mage-complete", "mage-unfinished"),  # near matches
    }


@pytest.mark.parametrize("name", SCENES)
def test_the_honest_proof_is_accepted(scenes, name):
    scene = scenes(name)
    assert judge(scene, scene.data) is None
    assert judge(scene, encode(with_needed_leaves(scene, scene.proof()))) is None
    assert scene.honest.hits
    manifest = scene.sealed.manifest
    segments = manifest.segments
    assert manifest.kind == "network" or (len(segments) > 1 and any(s.removed for s in segments))


def refusals(scene, alter, count):
    """For a sample of the alterations: the client's error, or None where it rightly accepts."""
    alterations = list(alter(scene))
    random = Random(f"{scene.name} {count}")
    for description, make in random.sample(alterations, min(count, len(alterations))):
        try:
            yield judge(scene, encode(make()))
        except Exception as error:
            error.add_note(f"The alteration: {description}")
            raise


@pytest.mark.parametrize("name", SCENES)
def test_an_altered_proof_is_refused_or_as_good(scenes, name):
    scene = scenes(name)
    errors = [
        error
        for alter in ALTERATIONS
        for error in refusals(scene, alter, SAMPLE * (4 if alter is numbers else 1))
    ]
    # The forgeries get past the outer checks, to those of the family.
    assert not any("another request" in str(error) for error in errors)
    assert any(error and error.check >= Check.SOUNDNESS for error in errors)


@pytest.mark.parametrize("name", ["history", "held-manifest"])
def test_no_mixture_of_preambles_passes_off_another_version(scenes, name):
    errors = list(refusals(scenes(name), preambles, 60 * SAMPLE))
    checks = {error.check for error in errors if error}
    assert checks >= {Check.SIGNATURE, Check.FRESHNESS, Check.AUTHENTICITY}
