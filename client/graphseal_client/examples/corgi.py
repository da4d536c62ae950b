from graphseal_client.examples import Example
from graphseal_client.examples._nci import COMPOUNDS, NCI

EXAMPLE = Example(
    NCI,
    "Which other substructures tend to come with a hydrazine on a benzene ring?",
    "NNc1ccccc1",
    {"top": 5, "novel": True, "distinct": True},
)

BY_COLUMN = Example(
    COMPOUNDS,
    "Which substructures go with a logP of 6 or more?",
    None,
    {"top": 5, "distinct": True, "where": {"logp": {"min": 6}}},
)
