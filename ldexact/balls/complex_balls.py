"""FORMER MODULE"""

from ldexact.balls.evaluate import complex_ball as complex_ball
