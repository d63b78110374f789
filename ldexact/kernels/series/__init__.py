"""All the coefficients of a power series up to some degree, in balls."""
