"""SBML models as pathways. Only who reacts with whom is read, and none of the mathematics.

A metabolic model that names its enzymes is read as KGML is: a node for each catalysed reaction,
joined to those that use what it makes. Any other model has a node for each species.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.files import notify, stem
from graphseal_common.formats.gene_ids import gene_ids, names_compound, split_reference
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.wiring import MAX_LINKS, Wiring
from graphseal_common.formats.xml_tree import Element, read_xml
from graphseal_common.graphs.nodelink import NodeLink, normalise

# Water, ions and cofactors take part in so many reactions that they would join everything.
# These are their usual names and BiGG's ids, in lower case.
_CURRENCY = re.compile(
    r"h|h\+|proton|h2o|water|o2|oxygen|co2|carbon dioxide|nh[34]\+?|ammoni(?:a|um)|na1|na\+"
    r"|p?pi|(?:ortho|di|pyro)?phosphate|[acgu][dmt]p|nadp?[h+]?|fad(?:h2)?|coa(?:-sh)?|coenzyme a"
    r"|acp|m?q[ln]?8(?:h2)?|q10(?:h2)?"
)
_COMPARTMENT_IN_NAME = re.compile(r" ?\[[^\[\]]*\]$")
_BIGG_ID = re.compile(r"(?:M_)?(\w+?)_[a-z]\w?")
_SIMPLE_CHEMICALS = ("SBO:0000247", "SBO:0000299", "SBO:0000327")
# The annotations that say what a thing is, as against its literature or its homologues.
_IDENTITY = ("is", "isVersionOf", "hasVersion", "hasPart", "isEncodedBy", "encodes")
_GENE_NOTE = re.compile(r"GENE[ _]ASSOCIATION:(.*)", re.DOTALL)
_SIGNS = {"positive": "activation", "negative": "inhibition"}


class _Reaction(NamedTuple):
    element: Element
    reactants: list[str]
    products: list[str]
    modifiers: list[str]


class _Gene(NamedTuple):
    symbol: str
    ids: list[str]


def read_sbml(path: Path, options: ReadOptions) -> Iterator[Entry]:
    for model in read_xml(path, options, "sbml").all("model"):
        if model.all("listOfSubmodels", "submodel"):
            raise InputError(f"{path.name}: SBML with submodels (comp) is not read; flatten it")
        species = _species(path.name, model)
        currency = {key for key, element in species.items() if _is_currency(element)}
        reactions = list(_reactions(path.name, model, species, currency))
        nodes = [_species_node(element) for key, element in species.items() if key not in currency]
        if enzymes := _enzyme_nodes(path.name, model, reactions, nodes):
            nodes, edges = enzymes, _join_enzymes(path.name, enzymes, reactions)
        else:
            edges = _join_species(path.name, model, nodes, reactions)
        if not edges:
            notify(f"{path.name}: no reaction or transition joins two nodes; rules are not read")
        title = model.get("name") or model.get("id")
        attributes = {"title": title} if title else {}
        graph = {"id": stem(path), "nodes": nodes, "edges": edges, "attributes": attributes}
        yield GraphEntry(path.name, normalise(graph, path.name))


def _get(element: Element, name: str) -> str:
    """Packages put their attributes in their own namespaces, as in `fbc:id`."""
    values = (value for key, value in element.attributes.items() if key.endswith("}" + name))
    return element.get(name) or next(values, "").strip()


def _id(element: Element) -> str:
    return _get(element, "id") or _get(element, "name")  # Level 1 has only names


def _references(element: Element) -> list[str]:
    descriptions = element.all("annotation", "RDF", "Description")
    qualifiers = (each for parent in descriptions for each in parent.children)
    identities = (qualifier for qualifier in qualifiers if qualifier.tag in _IDENTITY)
    return [_get(item, "resource") for each in identities for item in each.descendants("li")]


def _species(name: str, model: Element) -> dict[str, Element]:
    species: dict[str, Element] = {}
    for element in (
        *model.all("listOfSpecies", "species"),
        *model.all("listOfSpecies", "specie"),  # Level 1's spelling
        *model.all("listOfQualitativeSpecies", "qualitativeSpecies"),
    ):
        if not _id(element) or species.setdefault(_id(element), element) is not element:
            raise InputError(f"{name}, line {element.line}: a species' id is missing or used twice")
    return species


def _label(element: Element) -> str:
    return _COMPARTMENT_IN_NAME.sub("", _get(element, "name")[:1000]) or _id(element)


def _is_currency(element: Element) -> bool:
    bigg = _BIGG_ID.fullmatch(_id(element)[:100])
    names = (_label(element), *([bigg[1]] if bigg else []))
    is_named = any(_CURRENCY.fullmatch(name.lower()) for name in names)
    return is_named and not gene_ids(_references(element))


def _species_node(element: Element) -> NodeLink:
    node: NodeLink = {"id": _id(element), "label": _label(element)}
    references = _references(element)
    if genes := gene_ids(references):
        node["genes"] = genes
    elif names_compound(references) or element.get("sboTerm") in _SIMPLE_CHEMICALS:
        node["compound"] = True
    return node


def _reactions(
    name: str, model: Element, species: dict[str, Element], currency: set[str]
) -> Iterator[_Reaction]:
    def members(reaction: Element, role: str) -> list[str]:
        parts = (part for listed in reaction.all(role) for part in listed.children)
        found = [part.get("species") or part.get("specie") for part in parts]
        if absent := [key for key in found if key and key not in species]:
            raise InputError(f"{name}, line {reaction.line}: there is no species {absent[0]!r}")
        return [key for key in found if key and key not in currency]

    for element in model.all("listOfReactions", "reaction"):
        roles = ("listOfReactants", "listOfProducts", "listOfModifiers")
        yield _Reaction(element, *(members(element, role) for role in roles))


def _enzyme_nodes(
    name: str, model: Element, reactions: list[_Reaction], species: list[NodeLink]
) -> list[NodeLink]:
    """Return a node for each reaction with genes or EC numbers, or none if species suit better."""
    products = {
        _id(element): _Gene(
            _get(element, "name") or _get(element, "label") or _id(element),
            # The label is the locus tag, which is all that some models have in common.
            [*gene_ids(_references(element)), *filter(None, [_get(element, "label")])],
        )
        for element in model.all("listOfGeneProducts", "geneProduct")
    }
    nodes, work = [], 0
    for element, *_ in reactions:
        genes = _genes(element, products)
        work += sum(len(gene.ids) for gene in genes)
        if work > MAX_LINKS:
            raise InputError(
                f"{name}: its reactions name more genes than the limit of {MAX_LINKS:,}"
            )
        references = map(split_reference, _references(element))
        numbers = [f"ec:{number}" for database, number in references if database == "ec-code"]
        node: NodeLink = {"id": _id(element), "reaction": _label(element)}
        if genes:
            ids = (each for gene in genes for each in (*gene.ids, gene.symbol))
            nodes.append(node | {"label": genes[0].symbol, "genes": list(dict.fromkeys(ids))})
        elif numbers:
            nodes.append(node | {"label": numbers[0].removeprefix("ec:"), "groups": numbers})
    # A signalling model also gives its kinases EC numbers, but there the proteins are species.
    by_number = 2 * len(nodes) > len(reactions) and not any("genes" in node for node in species)
    return nodes if by_number or any("genes" in node for node in nodes) else []


def _genes(reaction: Element, products: dict[str, _Gene]) -> list[_Gene]:
    """Read the fbc package's association, or the note that older COBRA models have instead."""
    keys = [_get(each, "geneProduct") for each in reaction.descendants("geneProductRef")]
    notes = (line.text for each in reaction.all("notes") for line in each.descendants("p"))
    for note in filter(None, map(_GENE_NOTE.match, [] if keys else notes)):
        words = re.findall(r"[^\s()]+", note[1])
        keys += (word for word in words if word.lower() not in ("and", "or"))
    return [products.get(key) or _Gene(key, []) for key in dict.fromkeys(keys) if key]


def _join_enzymes(name: str, nodes: list[NodeLink], reactions: list[_Reaction]) -> list[NodeLink]:
    makers: defaultdict[str, list[str]] = defaultdict(list)
    users: defaultdict[str, list[str]] = defaultdict(list)
    for element, used, made, _ in reactions:
        # Before Level 3, a reaction is reversible unless it says otherwise.
        if element.get("reversible") not in ("false", "0"):
            used = made = used + made
        for compound in made:
            makers[compound].append(_id(element))
        for compound in used:
            users[compound].append(_id(element))
    wiring = Wiring(name, (node["id"] for node in nodes), {})
    for compound, sources in makers.items():
        wiring.join(sources, users[compound], "compound")
    return wiring.edges


def _join_species(
    name: str, model: Element, nodes: list[NodeLink], reactions: list[_Reaction]
) -> list[NodeLink]:
    wiring = Wiring(name, (node["id"] for node in nodes), {})
    for _, reactants, products, modifiers in reactions:
        wiring.join(reactants, products, "reaction")
        wiring.join(modifiers, reactants + products, "modifier")
    for transition in model.all("listOfTransitions", "transition"):
        outputs = transition.all("listOfOutputs", "output")
        targets = [_get(output, "qualitativeSpecies") for output in outputs]
        for each in transition.all("listOfInputs", "input"):
            label = _SIGNS.get(_get(each, "sign"), "influence")
            wiring.join([_get(each, "qualitativeSpecies")], targets, label)
    return wiring.edges
