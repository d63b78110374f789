"""Which results fail, under the model that the user asked for.

- `values`: computed values fail with too few correct digits.
- `samples`: a simulator's counts fail a test whose probability of a false alarm is proven small.
  `chernoff` has the bounds that the proof rests on, and `bins` chooses the bins.
"""
