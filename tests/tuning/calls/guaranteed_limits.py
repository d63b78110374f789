"""Guaranteed limits, with and without a largest m."""

import ldexact as ld

CALLS = [
    lambda: ld.Likelihood(ld.LeaCoulson(plating="0.1"), [1, 3, 12, 40]).guaranteed_limits(),
    lambda: ld.Likelihood(ld.Angerer(founders=1, inoculum="1/8"), [1, 3]).guaranteed_limits(),
]
