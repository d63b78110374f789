"""Checking other programs against exact results, and saying why they differ.

The *subject* is what a user asks to have checked: a function, a file of results, a table of
polynomials, or a simulator's counts. `run.verify` takes it to a report in five steps:

1. `subjects` calls the function or reads the file. It gives the `Evidence`: cases or samples, and
   any faults that belong to no row, such as an exception or a missing value.
2. `cases` holds those results. A *case* is one column of values at one m, which can be scored
   against proven values under any model. A *sample* is the simulated counts at one m.
3. `verdict` judges them under the model that was asked for. A rounded value needs enough correct
   digits, and an exact one must be equal. A sample must pass a test that fails a sound simulator
   with a probability of at most 10^-6 (docs/derivations/samples.md).
4. `causes` tries other hypotheses on what failed, such as another model, a factor on m or
   underflow. It names one only if that reproduces the results, and never changes the verdict.
5. `report` makes the `Report`, whose text, HTML and JSON all come from one `Summary`.

The true values come from the same proven routines as `pmf`, `table` and `maximize`. A verdict rests
on those and on steps 1 to 3. No digit that the rest of ldexact prints rests on this package.

`float_backends` has floating-point routines of our own, as subjects to try, and `survey` measures
where they can be trusted.
"""

from ldexact.verification.report.report import Report
from ldexact.verification.run import verify

__all__ = ["Report", "verify"]
