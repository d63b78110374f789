"""Choices that affect only speed: routes, cutoffs, contours and starting points.

No proven digit rests on this package. Each public function here returns plain data: ints, floats,
fractions, bools, members of an enum, None, or tuples and lists of those. The caller proves its
result for whatever it is given, so a bad choice costs time or brings a refusal.
tests/tuning/test_spoiled_choices.py holds the callers to that, by changing the choices at random.
"""
