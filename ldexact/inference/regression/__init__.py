"""Many groups in one model, in which the logarithm of the rate is linear in some coefficients.

Group g has the log-likelihood l_g(t), where t = log m. The groups are independent, so these add.
A change of variables makes the unknowns theta the log m of some *basis* groups, with

    t = offset + A theta.

A coefficient of a regression is then a *contrast*: a linear combination of the basis groups' log
rates. `ld.contrast` is the case in which A is the identity. Each reported number comes from a
stationary point: the maximum, a profile limit of a contrast, or the maximum where a contrast is 0.

    interface.py    `regress`, `contrast`, and their results
    arguments.py    the user's groups and design, checked and made exact
    analysis.py     which points are needed, and the digits of the numbers that come from them
    design.py       the exact change of variables, independent blocks, and exact zeros
    stationary.py   one stationary point: proposed in floats, enclosed by interval Newton
    parabolas.py    the proof that such a point is global
    group.py        what all of these need of one l_g, from its `Search` and `Grid`
    unit_rate.py    l_g at a rate of 1, where a test can fix it

docs/derivations/regression.md derives the bounds.
"""
