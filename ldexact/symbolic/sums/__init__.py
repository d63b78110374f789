"""Finite and infinite sums over an index, with proven bounds on what is left out.

| Module | Gives |
|---|---|
| `pieces` | a sum as several sums, each of one smooth formula |
| `growth` | the behaviour of a term at large indices, which decides convergence |
| `tails` | from that, a bound on the sum from an index on, or its value |
| `closed_forms`, `hypergeometric` | a sum's exact value, where a rule proves one |
| `weights` | one sum of numbers, with whichever of those applies |
| `totals` | the exact value of a sum that may diverge |
| `clone_series` | a sum of weighted generating functions, and its coefficients |
"""
