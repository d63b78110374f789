"""Why results fail. Nothing here affects the verdict, and nothing here is proven.

A cause is named only if recomputing the true values under it reproduces the given ones, or, for
the effects of floating point, if the errors show its pattern. A false cause is worse than none.

| Module            | Job                                                                 |
|-------------------|---------------------------------------------------------------------|
| `values`          | `diagnose_values`: the order in which causes are tried              |
| `samples`         | `diagnose_samples`: the same for a simulator's counts               |
| `estimates`       | the order for an estimate and its limits                            |
| `claims`          | the rules by which a recomputed cause is accepted                   |
| `alternatives`    | other models, and other conventions for m                           |
| `estimators`      | other ways to an estimate, and to confidence limits                 |
| `fitted`          | causes with a fitted number: a factor on m, or a parameter's value  |
| `float_artefacts` | underflow, and an absolute error as after an FFT                    |
| `roots`           | the one root finder, which proposes those numbers                   |
"""
