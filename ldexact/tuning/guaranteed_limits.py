"""Where the search for a guaranteed limit looks for a bracket."""


def trial_logs(log_plating: float) -> list[float]:
    """Return rising values of log m, the middle one of which is tried first.

    That one is low, since a distribution function is slow to compute at an m far above the count.
    For the same reason the steps start at 1, and each is only an eighth longer than the last. The
    80th reaches 10^5, which a large cv or an extreme level can need.
    """
    offsets = [8 * (1.125**step - 1) for step in range(81)]
    return [offset - log_plating for offset in [-d for d in offsets[:0:-1]] + offsets]
