"""Text to statements, with every syntax error."""
