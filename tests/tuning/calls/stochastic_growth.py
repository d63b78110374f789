"""Calls that reach the choices for the laws of Bartlett and Angerer."""

import ldexact as ld

CALLS = [
    lambda: ld.Bartlett(founders=2, inoculum="0.01", plating="0.9").pmf(range(150), 2)[::30],
    lambda: ld.Bartlett(founders=2, inoculum="0.2", plating="0.3").pmf(range(80), 2)[::20],
    lambda: ld.Bartlett(founders=1, inoculum="0.2").pmf(range(9), 2),
    lambda: ld.Angerer(founders=2, inoculum="0.02").pmf(range(99), 3)[::14],
]
