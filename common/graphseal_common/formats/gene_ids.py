"""References to genes and compounds in other databases, as CX and SBML files give them."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

_REGISTRY = re.compile(r"https?://identifiers\.org/|urn:miriam:", re.IGNORECASE)
# Each database's prefix, and what stands before its ids in a node's `genes`.
_GENE_DATABASES = {
    **dict.fromkeys(("ncbigene", "entrez", "entrez gene", "entrez.gene", "ensembl"), ""),
    **dict.fromkeys(("uniprot", "uniprotkb", "uniprot knowledgebase", "uniprot.isoform"), ""),
    **dict.fromkeys(("hgnc.symbol", "kegg.genes"), ""),
    "hgnc": "HGNC:",
}
_COMPOUND_DATABASES = frozenset(
    {"chebi", "obo.chebi", "kegg.compound", "kegg compound", "pubchem.compound", "cid", "hmdb"}
    | {"cas", "bigg.metabolite", "chembl.compound", "inchikey", "lipidmaps"}
)


def split_reference(reference: str) -> tuple[str, str]:
    """Return the database, in lower case, and the id in it.

    >>> split_reference("http://identifiers.org/uniprot/P00533"), split_reference("CHEBI:15422")
    (('uniprot', 'P00533'), ('chebi', '15422'))
    """
    compact = unquote(_REGISTRY.sub("", reference.strip(), count=1))
    database, identifier = [*re.split(r"[:/]", compact, maxsplit=1), ""][:2]
    return database.lower(), identifier


def gene_ids(references: Iterable[str]) -> list[str]:
    """Return, once each and in order, the ids of those references that name a gene or protein."""
    found = []
    for database, identifier in map(split_reference, references):
        if database == "hgnc":
            # The same prefix stands before numbers and before symbols.
            identifier = identifier.removeprefix("HGNC:")
            database = database if identifier.isdigit() else "hgnc.symbol"
        if identifier and database in _GENE_DATABASES:
            found.append(_GENE_DATABASES[database] + identifier)
    return list(dict.fromkeys(found))


def names_compound(references: Iterable[str]) -> bool:
    return any(split_reference(reference)[0] in _COMPOUND_DATABASES for reference in references)
