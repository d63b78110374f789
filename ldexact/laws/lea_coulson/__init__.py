"""The Lea-Coulson family: clones whose cells divide, or die, at exponentially distributed times.

The non-mutant cells grow exponentially, and mutations arise among them as a Poisson process. Each
starts a clone, which is a linear birth and death process. So the count on a plate is compound
Poisson, and this package gives the law h_k of one clone's colonies. With every parameter at its
default, h_k = 1 / (k (k + 1)).

`fitness` is the mutants' growth rate over the non-mutants'. `death` is the probability that a
mutant cell dies rather than divides, and `plating` the probability that a cell is plated.
`inoculum` is the culture's first cells over its final cells. A clone leaves no colony until its
expected size has doubled l times, where l is Poisson with the mean `lag`.

The parameters enter through these symbols, which every module here uses:

    rho     1 / fitness.
    scale   (1 - 2 death) / (1 - death), the probability that a clone never dies out.
    c       plating / scale, which may exceed 1. Death and plating enter only through c and scale.
    u       A clone's age, given as 1 / its expected size. It has the density rho u^(rho-1).
    a       inoculum^fitness. No clone is older than the culture, so u > a.
    W(u)    The probability that the lag has passed: Pr(2^-l > u), for a Poisson l with mean `lag`.

If a clone of a given age leaves any colonies, their number is geometric. With z = 1 - x and
y = c z, its generating function is 1 - scale y / (u + y (1-u)). Averaging over the age gives

    psi(z) = alpha - H(x) = scale * integral over a < u < 1 of W(u) rho u^(rho-1) y / (u + y (1-u)).

"The basic case" in docs/derivations/lea-coulson.md derives this from the birth and death process.

The basic case has no inoculum and no lag, so that a = 0 and W = 1, and psi is a hypergeometric
function. It has shorter formulas and faster kernels than the general case. That is called
"aged" in names, as it weights each clone by its age, and "stepped", as W is a step function.
`LeaCoulsonClones`, in clones.py, chooses between the two columns:

    Quantity                          Basic case        With an inoculum or a lag
    exact alpha, H, h_k and moments   basic_forms.py    aged_forms.py, held by aged_sum.py
    balls for psi and alpha           beta_mixture.py   stepped/integral.py
    balls for h_1, ..., h_n           beta_mixture.py   stepped/coefficients.py
    exact tables of q_r               table_form.py     table_form.py

laws/compound.py turns the h_k into probabilities, and laws/contour_kernel.py gets those of large
counts from psi. The derivations are in docs/derivations/lea-coulson.md.

tail_expansion.py and stable_limit.py give the asymptotic formulas, for large r and for large m.
"""
