"""One coefficient of a compound Poisson series whose jumps are powers of 2, or are thinned ones.

The cost grows as a power of the logarithm of the index r, since no lower coefficient is computed.

- `long_addition` treats the sum of 2^g N_g, for independent Poisson variables N_g.
- `float_addition` does the same in floats, for many indices at once and with no tilt.
- `thinning` treats a binomial thinning of that sum. It passes the small jumps to
  `fourier_inversion`, and the large ones to `long_addition`.

Each tilt and cutoff is an argument, and the balls contain the true values whichever are given.
docs/derivations/haldane.md has the derivations.
"""
