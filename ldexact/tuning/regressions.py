"""Proposals for a regression: its maximum and its profile limits, by Newton's method in floats.

The groups' log m are t = offset + A theta. Each group's log-likelihood is interpolated from its
grid by Hermite's quintics, and continued past the ends as a + b t + c exp(t), which is its form for
Poisson counts. inference/regression/ encloses and proves whatever is proposed, or refuses.
"""

import math
from collections.abc import Sequence

import numpy as np

from ldexact.balls.floats import Floats

_MAX_STEPS = 200
_POWERS = np.arange(6.0)[:, None]
_WIDE = 0.8  # between points further apart, the nearer one is continued as the ends are
_FURTHEST = 2000.0  # a limit further than this from the maximum, in log m, is taken to be infinite


class Interpolant:
    """The log-likelihoods of some groups. Each has a table with the rows t, l, l' and l''."""

    def __init__(self, tables: Sequence[Floats]) -> None:
        t, f, g, h = self._table = np.hstack(tables)
        sizes = np.array([table.shape[1] for table in tables])
        self._last = sizes.cumsum() - 1
        self._first = self._last - sizes + 1
        self._shift = (np.ptp(t) + 1) * np.arange(len(sizes))  # so that one search serves them all
        self._keys = t + self._shift.repeat(sizes)
        self._widths = w = np.append(np.diff(t), 1.0)
        g0, h0 = g * w, h * w * w
        df = np.append(f[1:], 0) - f - g0 - h0 / 2
        dg, dh = np.append(g[1:], 0) * w - g0 - h0, np.append(h[1:], 0) * w * w - h0
        high = 10 * df - 4 * dg + dh / 2, 7 * dg - 15 * df - dh, 6 * df - 3 * dg + dh / 2
        value = np.stack([f, g0, h0 / 2, *high], -1)
        derive = np.diag(np.arange(1.0, 6), -1)
        first = value @ derive / w[:, None]
        self._quintics = np.stack([value, first, first @ derive / w[:, None]], 1)
        self._ends = t[self._first], t[self._last]
        best = self._first + [int(table[1].argmax()) for table in tables]
        self.peaks, self.information = t[best], np.fmax(-h[best], 1e-3)

    def __call__(self, t: Floats) -> Floats:
        """Return the rows l, l' and l'', at one t for each group."""
        inside = np.minimum(np.maximum(t, self._ends[0]), self._ends[1])
        i = np.minimum(self._keys.searchsorted(inside + self._shift, "right") - 1, self._last - 1)
        x = (inside - self._table[0, i]) / self._widths[i]
        if (wide := self._widths[i] > _WIDE).any():
            x = np.where(wide, x.round(), x)
            inside = np.where(wide, self._table[0, i] + x * self._widths[i], inside)
        values: Floats = (self._quintics[i] @ x[:, None, None] ** _POWERS)[..., 0].T
        if (past := t - inside).any():
            f, g, h = values
            h = np.where(t > self._ends[1], -abs(h), h)
            grown = h * np.expm1(past)
            return np.array([f + (g - h) * past + grown, g + grown, h + grown])
        return values


def propose_maximum(
    curves: Interpolant, offset: Floats, matrix: Floats, thorough: bool
) -> list[float]:
    """Return theta at a local maximum, climbing from weighted least squares on the groups' peaks.

    If `thorough`, it is the best from further starts, which each favour or neglect one group.
    """
    weights, found = np.sqrt(curves.information), []
    factors = [np.ones(len(offset))]
    if thorough:
        factors += [f**row for row in np.eye(len(offset))[:40] for f in (30.0, 1 / 30)]
    for w in (weights * factor for factor in factors):
        start = np.linalg.lstsq(matrix * w[:, None], (curves.peaks - offset) * w, rcond=None)[0]
        found.append(_climb(curves, offset, matrix, start))
    best = max(found, key=lambda one: round(float(np.nan_to_num(one[1][0].sum(), nan=-1e300)), 6))
    return list(map(float, best[0]))


def propose_limit(
    curves: Interpolant, offset: Floats, matrix: Floats, peak: Floats, c: Floats, drop: float
) -> list[float]:
    """Return theta where c.theta has risen until the profile is `drop` below the `peak`.

    The root of the profile's fall is nearly linear in c.theta, and Newton's method solves for it
    inside a bracket. The result is empty if the profile does not fall so far.
    """
    centre = offset + matrix @ peak
    logs, _, seconds = curves(centre)
    sizes, axes = np.linalg.eigh((matrix.T * -seconds) @ matrix)
    direction = axes @ (c @ axes / np.fmax(abs(sizes), 1e-9))
    direction /= math.sqrt(c @ direction)  # one standard error
    free = np.linalg.svd(c[None])[2][1:].T
    along, across, rest = matrix @ direction, matrix @ free, np.zeros(len(c) - 1)
    goal, reach = math.sqrt(2 * drop), float(abs(along).max())
    z, low, high = min(goal, 2 / reach), 0.0, math.inf
    for _ in range(_MAX_STEPS):
        rest, values = _climb(curves, centre + z * along, across, rest)
        root = math.sqrt(2 * max(float((logs - values[0]).sum()), 0.0))
        low, high = (z, high) if root < goal else (low, z)
        step = (goal - root) * root / (-float(values[1] @ along) or 1e-300)
        if abs(step) < 1e-7 * z and abs(goal - root) < 1e-3 * goal:
            break
        z = z + step if low < z + step < min(high, 3 * z) else min((low + high) / 2, 3 * z)
        if z * reach > _FURTHEST:
            return []
    return list(map(float, peak + z * direction + free @ rest))


def left_tail_terms(log_ratio: float, log_size: float, bits: int) -> int:
    """Return how many h_k give `bits` of Pr(R = r), from log(m h_1 / r) and log(r / h_1).

    Each further h_k divides the relative error by that ratio, and it starts near r / h_1.
    """
    return 1 + math.ceil((bits * math.log(2) + log_size) / max(log_ratio, 1.0))


def _climb(
    curves: Interpolant, offset: Floats, matrix: Floats, theta: Floats
) -> tuple[Floats, Floats]:
    """Return a local maximum, and the groups' values there.

    Newton's step takes the sizes of the Hessian's eigenvalues, so that it always leads upward, and
    is halved until it gains. A saddle is left along its direction of positive curvature.
    """
    values = curves(offset + matrix @ theta)
    for _ in range(_MAX_STEPS if len(theta) else 0):
        if not np.isfinite(values).all():
            break
        sizes, axes = np.linalg.eigh((matrix.T * -values[2]) @ matrix)
        step = axes @ (values[1] @ matrix @ axes / np.fmax(abs(sizes), 1e-12))
        length = float(abs(step).max())
        if sizes[0] < 0 and length < 1e-4:
            step, length = axes[:, 0] * math.copysign(0.25, axes[:, 0].sum()), 0.25
        elif length < 1e-8:
            break
        step, least = step * min(1.0, 4 / length), values[0].sum()
        for _ in range(30):
            trial = curves(offset + matrix @ (theta + step))
            if trial[0].sum() >= least or abs(step).max() < 1e-5:
                break
            step = step / 2
        theta, values = theta + step, trial
        if length < 1e-5:
            break
    return theta, values
