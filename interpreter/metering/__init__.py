"""A site's quarter-hours to the inputs of its bills."""
