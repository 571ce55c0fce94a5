"""Lists of real chargers, and putting them on a network."""
