"""Holds invoices against their bills, and looks for the cause of each difference.

`amounts` reads what was invoiced. `one` checks a context, and `table` and `run` a table. Both hand the
invoices to `search`, which tries each cause by billing again: `alternatives` has the other versions and
add-ons, `adjustable` makes the decision's own readings, rates and lines changeable, and `solver` finds the
figure that an invoice implies. `wording` puts the causes into sentences, and `result` has the public types.
"""
