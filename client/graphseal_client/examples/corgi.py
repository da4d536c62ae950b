from graphseal_client.examples import Example
from graphseal_client.examples._nci import NCI

EXAMPLE = Example(
    NCI,
    "Which other substructures tend to come with a hydrazine on a benzene ring?",
    "NNc1ccccc1",
    {"top": 5, "novel": True, "distinct": True},
)
