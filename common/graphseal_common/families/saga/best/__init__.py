"""`matches="best"`: a greedy search that the provider runs and the client replays, step for step.

`genes` says what a query's names mean, `candidates` finds and bounds the pathways that hold them,
`greedy` and `search` match one pathway, `ranking` keeps the best, and `chance` gives P-values.
"""
