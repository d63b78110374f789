"""psi and the h_k of Lea-Coulson with an inoculum or a lag, in balls.

The ages u then have the measure W(u) rho u^(rho-1) du on (a, 1), where W is a step function that is
constant on each octave 2^(-l-1) < u < 2^-l. The symbols are those of the package above. All but
mixture.py leave out the factor `scale`.

weight.py        The measure: its steps, and a bound on those that are left out.
integral.py      psi and psi' at one point, from three series.
coefficients.py  h_1, ..., h_n, from two first-order recurrences.
taylor.py        The Taylor coefficients of H at other points, and a bound on them.
mixture.py       The above as one object, for the clones' law and for the contour.
"""
