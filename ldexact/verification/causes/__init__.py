"""Why results fail. Nothing here affects the verdict, and nothing here is proven.

A cause is named only if recomputing the true values under it reproduces the given ones, or, for
the effects of floating point, if the errors show its pattern. A false cause is worse than none.

| Module            | Job                                                                 |
|-------------------|---------------------------------------------------------------------|
| `values`          | `diagnose_values`: the order in which causes are tried              |
| `samples`         | `diagnose_samples`: the same for a simulator's counts               |
| `estimates`       | the order for an estimate and its limits                            |
| `coincidence`     | the one rule by which a recomputed cause is accepted                |
| `claims`          | what a diagnosis is, and recomputing a case under a cause           |
| `budget`          | the limit on the work, and the causes that it left untried          |
| `alternatives`    | other models, and other conventions for m                           |
| `tallies`         | cultures left out, and counts capped or divided by the plating      |
| `screening`       | how near such a cause comes to an estimate, found without a fit     |
| `estimators`      | other ways to an estimate                                           |
| `limits`          | other ways to confidence limits                                     |
| `fitted`          | causes with a fitted number: a factor on m, or a parameter's value  |
| `underflow`       | the patterns of underflow                                           |
| `error_patterns`  | slowly growing rounding, and an absolute error as after an FFT      |
| `roots`           | the one root finder, which proposes fitted numbers                  |
"""
