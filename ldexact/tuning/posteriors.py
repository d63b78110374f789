"""Choices for the integrals of a posterior, in inference/bayes/.

Accuracies and sizes are in nats, which are natural logarithms. t is the variable of integration,
which is about log m.
"""

import math
from collections.abc import Callable

_CLOSED_FORM_TOTAL = 3000  # past this sum of counts, the whole polynomial costs more than panels
_FITS = 12  # a quadrature evaluates the likelihood about as often as this many fits
_CENTRE_STEP = 0.25  # in t
_MAX_HEIGHT = 0.9  # of an ellipse: safely under 1, where the bounds off the axis end
_MIN_RHO = 1.8  # a flatter ellipse needs more nodes than the two halves of its panel together


def prefers_closed_form(total: int) -> bool:
    """Return whether to use the mixture of Gamma laws, for counts with this sum, or quadrature."""
    return total <= _CLOSED_FORM_TOTAL


def cost_in_fits() -> int:
    """Return how many fits' worth of points the curve should be set up to evaluate."""
    return _FITS


def centre_shift(log_size: Callable[[float], float]) -> float:
    """Return how far from the likelihood's peak the integrand's is, as a strong prior moves it.

    `log_size(x)` measures the integrand at the distance x. This climbs uphill in fixed steps.
    """
    shift = 0.0
    for step in (_CENTRE_STEP, -_CENTRE_STEP):
        while log_size(shift + step) > log_size(shift):
            shift += step
    return shift


def ellipse_height(
    half: float, nats: float, growth: Callable[[float, float], float]
) -> float | None:
    """Return the semi-minor axis for a panel of half-width `half`, or None to have it halved.

    `growth(x, y)` is how many nats the integrand can gain at the height y, up to x right of the
    panel's middle. It is about proportional to y^2. A taller ellipse makes each node gain more, but
    has more growth to overcome. A good balance is a growth equal to the accuracy wanted, `nats`.
    """
    height = math.sqrt(nats / max(growth(half, 1), nats / _MAX_HEIGHT**2))
    reach = math.hypot(half, height)  # the semi-major axis
    if not height + reach > _MIN_RHO * half:
        return None
    return height if growth(reach, height) < 3 * nats else None  # it is greater further right


def panel_degree(nats: float, rho: float) -> int:
    """Return a number of nodes n with rho^(2n) >= exp(nats). It is even, so fewer rules recur."""
    return 2 * math.ceil(nats / (4 * math.log(rho)))
