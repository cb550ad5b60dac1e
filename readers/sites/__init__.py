"""Tables of sites to rows of cells."""
