"""The maximum-likelihood estimate of m and one more parameter, and the profile limits of both.

**The variables** are s and y. With fitness free, y is 20 / fitness, and s is log m plus a function
of y. With the background b free, y is log b, and s is log m.

**The fact that every bound rests on.** Call a function of (s, y) an *exponential sum* if it is a
sum or an integral of terms exp(k s + a y), with positive weights. Its logarithm is convex, and so
are all its derivatives of even order along any line. These are exponential sums:

- m;
- U, the mean number of visible clones and background colonies in all cultures together;
- each outcome's *factor* Z, which is its probability over that of a plate with no colony.

So, with F the sum of log Z over the cultures,

    log L = F - U,    with F and U convex.

log L itself is not concave, and can have several local maxima. Only its values are needed to bound
it, and those are computed in floats with proven errors. Balls give only the final digits.

    fit.py         the estimate, and the test of the model's own value
    search.py      finds one of the five points, and proves that no better one lies elsewhere
    parameters.py  all that differs between fitness and background
    surface.py     log L on a *slice*, which is the line at one y
    cells.py       an upper bound on a *cell*, from its corners
    cover.py       cells that cover every point of high likelihood
    local.py       proposes a point, and refines it by Newton's method
    centre.py      log L and its gradient at that point, in balls
    box.py         proves that the true point is next to it, if it is in a small *box*

docs/derivations/joint.md derives the bounds.
"""
