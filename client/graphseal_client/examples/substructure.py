from graphseal_client.examples import Example
from graphseal_client.examples._nci import COMPOUNDS, NCI

EXAMPLE = Example(NCI, "Which molecules hold sulfanilamide?", "Nc1ccc(cc1)S(N)(=O)=O")

CHARGED = Example(
    NCI,
    "Which molecules hold salicylate? Its charge is not compared unless asked for.",
    "[O-]C(=O)c1ccccc1O",
    {"top": 10},
)

SMARTS = Example(
    COMPOUNDS,
    "Which primary amines, amides aside, have a mass of at most 120? (SMARTS, and a column)",
    "[NX3;H2;!$(NC=[O,S,N])][#6]",
    {"notation": "smarts", "where": {"mass": {"max": 120}}},
)
