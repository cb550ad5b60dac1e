"""Turns the rules for one kind of context into a Python function on whole numbers.

`plans` counts the kinds of context and keeps their functions, and `forms` reads a context for them.
`routines` goes through a bill's steps and `compiler` through its expressions, while `code` writes down
whatever is not known yet, and `source` makes the function of it. `arithmetic`, `tables` and `texts` write
the numbers, the look-ups and the figures.

Nothing here raises a refusal. A bill that would be refused, or that needs something unknown here, is
declined, and the reference evaluator makes it.
"""
