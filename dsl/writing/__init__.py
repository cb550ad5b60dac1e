"""Values, formulas and whole decisions, back to text."""
