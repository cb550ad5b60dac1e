"""The checked form of a decision, which every evaluator works from."""
