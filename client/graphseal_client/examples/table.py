"""Names the examples."""

from graphseal_client.examples import Example, corgi, interlace, mage, saga, similar, substructure


def load_examples() -> dict[str, Example]:
    """The main example of each family, by the family's name."""
    return {
        "corgi": corgi.EXAMPLE,
        "interlace": interlace.EXAMPLE,
        "mage": mage.EXAMPLE,
        "saga": saga.EXAMPLE,
        "similar": similar.EXAMPLE,
        "substructure": substructure.EXAMPLE,
    }


def all_examples() -> dict[str, Example]:
    """The main examples, each followed by those of its family's options, named FAMILY-TOPIC."""
    further = {
        "corgi-where": corgi.BY_COLUMN,
        "mage-all": mage.EVERY_MATCH,
        "saga-genes": saga.GENE_LIST,
        "substructure-charge": substructure.CHARGED,
        "substructure-smarts": substructure.SMARTS,
    }
    return dict(sorted((load_examples() | further).items()))


def family_of(example_name: str) -> str:
    return example_name.partition("-")[0]
