"""log L and its gradient at one point, in balls. These give a result all its digits.

s, y, F and U are defined in this package's `__init__.py`, and the means in surface.py.
"""

from fractions import Fraction

from flint import arb

from ldexact.balls.conversions import from_rational
from ldexact.balls.precision import working_precision
from ldexact.inference.joint.cells import Goal, M
from ldexact.inference.joint.surface import Slice, Surface
from ldexact.tuning.joint_fits import Quadratic

_GUARD = 38  # bits, beyond the twice `accuracy` that a difference quotient needs


class Centre:
    """log L, the means and their gradients in (s, y), at the point with log m = t and this y.

    The derivatives in y are right to about `accuracy` bits. F and the means are convex, so each of
    theirs lies between the difference quotients on either side.
    """

    def __init__(self, surface: Surface, t: arb, y: Fraction, accuracy: int) -> None:
        self.t, self.y, bits = t, y, 2 * accuracy + _GUARD
        step = Fraction(1, 1 << accuracy)
        with working_precision(bits):
            slices = [Slice(surface, y + j * step, bits) for j in (-1, 0, 1)]
            self.s, delta = t - slices[1].log_means[0], from_rational(step)
            below, here, above = (
                one.in_balls(self.s, j) for one, j in zip(slices, (0, 2, 1), strict=True)
            )

            def derivatives(values: list[arb]) -> tuple[arb, arb]:
                left, right = (values[1] - values[0]) / delta, (values[2] - values[1]) / delta
                return left.union(right), (right - left) / delta

            powers = surface.powers.tolist()
            means = [
                [(one.log_means[k] + j * self.s).exp() for one in slices]
                for k, j in enumerate(powers)
            ]
            in_y, second = zip(*map(derivatives, means), strict=True)
            F_y, F_yy = derivatives([below[0], here[0], above[0]])
            self.means = [values[1] for values in means]
            self.mean_gradients = [
                (j * v, d) for j, v, d in zip(powers, self.means, in_y, strict=True)
            ]
            self.F_gradient = here[1], F_y
            self.log = here[0] - sum(self.means[1:])
            self.gradient = here[1] - self.means[1], F_y - sum(in_y[1:])

            # The rest is for tuning, in the variables (t, y), where ds = dt + shear dy.
            self.shear = float(shear := -in_y[0] / self.means[0])
            shear_derivative = shear * shear - second[0] / self.means[0]

            def in_t(ss: arb, sy: arb, yy: arb) -> list[float]:
                return [float(v) for v in (ss, sy + shear * ss, yy + shear * (2 * sy + shear * ss))]

            U = self.means[1], in_y[1], sum(second[1:])
            self.U_hessian = in_t(*U)
            f_yy = F_yy - U[2] + shear_derivative * self.gradient[0]
            hessian = in_t(here[2] - U[0], (above[1] - here[1]) / delta - U[1], f_yy)
            slopes = self.gradient[0], self.gradient[1] + shear * self.gradient[0]
            self._derivatives = [*map(float, slopes), *hessian]

    def quadratic(self, level: arb) -> Quadratic:
        """Return about log L less a level, with its derivatives in (t, y)."""
        return Quadratic(float(self.log - level), *self._derivatives)

    def objective(self, goal: Goal) -> tuple[arb, tuple[arb, arb]]:
        """Return a limit's objective, and its gradient."""
        if goal.axis == M:
            in_s, in_y = self.mean_gradients[0]
            return goal.sign * self.means[0], (goal.sign * in_s, goal.sign * in_y)
        return goal.sign * from_rational(self.y), (arb(0), arb(goal.sign))
