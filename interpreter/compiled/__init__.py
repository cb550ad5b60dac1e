"""Bills by Python functions written for one kind of context. They refuse nothing: they only decline."""
