"""The HTTP service and the workbench."""
