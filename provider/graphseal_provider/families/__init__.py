"""The provers. Each folder here has its family's, in `prove`.

A prover opens leaves and writes hints through the `Prover`, and returns a function that gives the
hits exactly as the client's verifier will. Only JSON answers call that function.
"""
