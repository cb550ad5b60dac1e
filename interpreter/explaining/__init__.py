"""A bill, a verdict or a settlement explained in a few sentences, in the decision's own terms."""
