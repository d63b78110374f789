import math

import pytest

import ldexact as ld
from ldexact.verification.causes.roots import candidate_roots


@pytest.mark.parametrize("direction", [1, -1])
def test_each_change_of_sign_gives_a_root_in_the_order_of_the_grid(direction):
    roots = list(candidate_roots(math.sin, [1, 2, 4, 5, 7][::direction]))
    assert roots == pytest.approx([math.pi, 2 * math.pi][::direction], rel=1e-15)


def test_the_grid_is_walked_only_as_far_as_is_asked():
    seen = []
    next(candidate_roots(lambda x: seen.append(x) or x - 1.5, range(100)))
    assert max(seen) == 2


def test_a_coarse_tolerance_is_met_in_fewer_steps():
    def steps(tolerance):
        seen = []
        roots = candidate_roots(lambda x: seen.append(x) or x**3 - 2, [0, 4], tolerance=tolerance)
        assert abs(next(roots) ** 3 - 2) <= tolerance
        return len(seen)

    assert steps(1e-2) < steps(1e-14)


def test_points_that_cannot_be_computed_are_skipped():
    def f(x):
        if x < 0:
            raise ld.InputError("outside the model")
        return x - 0.25

    assert list(candidate_roots(f, [-2, -1, 0, 1])) == [0.25]


def test_a_root_at_the_end_of_the_grid_needs_no_change_of_sign():
    assert list(candidate_roots(lambda x: math.sqrt(x) + 1e-15, [1, 0.5, 0])) == [0]


@pytest.mark.parametrize(("square", "nearest"), [(1400, 37), (1440, 38)])
def test_an_integer_root_is_the_better_neighbour(square, nearest):
    (root,) = candidate_roots(lambda n: n * n - square, [0, 10, 1000], integer=True)
    assert (root, type(root)) == (nearest, int)


def test_a_search_may_stop_where_the_function_moves_away_from_zero():
    grid = [0.5, 1, 2, 4]
    assert list(candidate_roots(math.sin, grid)) == pytest.approx([math.pi])
    assert list(candidate_roots(math.sin, grid, while_decreasing=True)) == []
    level_at_first = candidate_roots(
        lambda n: min(n, 9) - 4, [100, 30, 10, 1], integer=True, while_decreasing=True
    )
    assert list(level_at_first) == [4]
