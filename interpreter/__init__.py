"""From a checked program and a context to a bill or a verdict."""
