"""Searches all contexts for conflicts, gaps, undefined results and rules that never apply.

It is symbolic execution. The rules are evaluated on unknown inputs, down every branch at once
(`evaluation`, `paths`). That gives a formula for coming to each place, which z3 solves (`terms`, `solver`).
A solution is written out as a context (`search`), which the reference evaluator must confirm (`witness`).

`bills`, `histories` and `months` each build a search space for one kind of context. `over_approximation`
builds the spaces that prove things for histories of any length. `proof` asks all the questions, which
`hazards` and `claims` list, and `results` and `report` give the answers.
"""
