"""Prices many sites at once, with a NumPy array for each value where the reference evaluator has a number.

`frames` parts a table by tariff, and `inputs` and `cells` read its columns. For each tariff, `plans`
specialises the program. `block` evaluates its expressions, `lookups` its tables and `pricing` its bills, on
the `vectors` and `masks` of a block of rows. `numbers`, `comparing` and `rounding` keep the arithmetic exact.

For many rows, the same evaluator runs on stand-ins for the arrays (`recording`, `arrays`). The `steps` that
they record are then run in one go by `kernels`: in NumPy (`replay`), or as `machine_code`.

`lists` makes plain rows of those with a `history` or `months`. It reads their `entries`, lays them over each
other as `contracts`, and has `timelines` show that nothing is set off.

Nothing here raises a refusal. A row that would be refused, or that needs something unknown here, is
declined, and the caller gives it to the reference evaluator. So that many can share one refusal, `stages`
tells how far each gets, `lacking` which lack the same input, and `wording` how their figures are quoted.
"""
