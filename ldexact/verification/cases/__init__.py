"""Results at one m, and their scores against proven values."""
