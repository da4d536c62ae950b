"""Names each family's example."""

from graphseal_client.examples import Example, corgi, interlace, mage, saga, similar, substructure


def load_examples() -> dict[str, Example]:
    return {
        "corgi": corgi.EXAMPLE,
        "interlace": interlace.EXAMPLE,
        "mage": mage.EXAMPLE,
        "saga": saga.EXAMPLE,
        "similar": similar.EXAMPLE,
        "substructure": substructure.EXAMPLE,
    }
