"""What the engine computes with: the law of a count, and its polynomials and probabilities."""
