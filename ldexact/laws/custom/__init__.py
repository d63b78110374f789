"""The law of a clone's size that a user wrote as formulas and sums."""
