"""The Poisson model: mutants do not divide, so that each mutation leaves at most one colony."""
