"""Graphs whose nodes may contain graphs. An ontology gives one for each term with descendants."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from graphseal_common.families import Options
from graphseal_common.families.interlace import records
from graphseal_common.formats import detect_format, input_files, read_entries
from graphseal_common.formats.entries import Entry, GraphEntry, MoleculeEntry
from graphseal_common.formats.obo import read_terms
from graphseal_common.graphs.nodelink import MAX_DEPTH
from graphseal_owner.families.interlace.ontology import Ontology
from graphseal_owner.kinds import Collection, Encoded, Source
from graphseal_owner.kinds.flat_records import encode_flat


class HierarchySettings(Options):
    ontology_depth: int = Field(
        2, ge=1, lt=MAX_DEPTH, description="Generations of is_a below each term of an ontology."
    )
    ontology_label: Literal["name", "id", "namespace"] = Field(
        "name", description="The field of an ontology's terms that becomes the node label."
    )


def _entries(source: Source[HierarchySettings]) -> Iterator[Entry]:
    settings = source.settings
    for file in (file for path in source.files for file in input_files(path)):
        if detect_format(file, source.reading) == "obo":
            ontology = Ontology(read_terms(file, source.reading), settings.ontology_label)
            yield from ontology.hierarchies(file.name, settings.ontology_depth)
        else:
            yield from read_entries(file, source.reading)


def _encode(entry: GraphEntry | MoleculeEntry, settings: HierarchySettings, format: int) -> Encoded:
    if isinstance(entry, MoleculeEntry) or len(levels := records.levels_of(entry.graph)) == 1:
        return encode_flat(entry, settings, format)
    structure = records.write_structure(levels, records.all_nodes(levels, "the hierarchy"))
    directed = any(level.graph.get("directed") and level.graph["edges"] for level in levels)
    return Encoded(
        body=bytes(structure.raw(records.write_details(levels))),
        warning="its edges have directions, which are not compared" if directed else None,
    )


HIERARCHIES = Collection(HierarchySettings, _encode, _entries)
