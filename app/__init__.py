"""The front doors: the public API and the command."""
