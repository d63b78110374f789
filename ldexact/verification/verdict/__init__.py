"""Which values fail, and on what grounds."""
