"""What changed in meaning between two programs."""
