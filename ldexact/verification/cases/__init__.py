"""What a subject gave, in a form that can be compared with proven values under any model.

- `base`: a `Case`, which is one column of results at one m, and its `Scores`.
- `rounded_values`, `exact_values`, `estimates`: the three kinds of case.
- `given_numbers`: rounded numbers as balls, with the format that they were computed in.
- `evidence`: all the cases or samples of one subject.
"""
