"""What lets a decision follow another: fewer tariffs and regimes, other clauses, and prices of its own."""
