"""Two groups compared, by the profile likelihood of the ratio of their m.

comparison.py    `compare` and its result: the fold change, its limits, and the test
line.py          the two groups' log-likelihood where the ratio of their m is fixed
ratio_limit.py   the greatest ratio at which the profile likelihood reaches a level

docs/derivations/comparison.md derives the bounds.
"""
