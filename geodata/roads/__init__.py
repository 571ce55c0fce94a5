"""From raw roads to a planning network."""
