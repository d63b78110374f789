"""All the coefficients of a series up to some power, in balls."""
