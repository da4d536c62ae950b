"""Names the examples."""

from graphseal_client.examples import Example, corgi, interlace, mage, saga, similar, substructure


def load_examples() -> dict[str, Example]:
    """The main example of each family, by the family's name."""
    return {name: each for name, each in sorted(all_examples().items()) if family_of(name) == name}


def all_examples() -> dict[str, Example]:
    """The main examples, the plainest first, and those of options, named FAMILY-TOPIC."""
    return {
        "substructure": substructure.EXAMPLE,
        "substructure-charge": substructure.CHARGED,
        "substructure-smarts": substructure.SMARTS,
        "similar": similar.EXAMPLE,
        "corgi": corgi.EXAMPLE,
        "corgi-where": corgi.BY_COLUMN,
        "saga": saga.EXAMPLE,
        "saga-genes": saga.GENE_LIST,
        "mage": mage.EXAMPLE,
        "mage-all": mage.EVERY_MATCH,
        "interlace": interlace.EXAMPLE,
    }


def family_of(example_name: str) -> str:
    return example_name.partition("-")[0]
