"""The law of a clone's size that a user wrote as formulas and sums.

H, the sum of h_k x^k, is taken apart into summands of a few kinds, each a `PartOfH`. `UserClones`
adds up what they give, and the rest of the package sees only that.

| Module | Job |
|---|---|
| `custom_parts`, `schedule_parts` | split and check the input of `Custom` or of `Schedule` |
| `part` | what every kind of part must give |
| `formula_part`, `sum_part`, `built_in_part` | the kinds: a formula, a sum, a built-in model's H |
| `integral_part` | one more kind: an integral over the time of a mutation |
| `clones` | add the parts, and refuse what is seen to be no law |
| `checks` | tests of exact values, which the others share |
"""
