"""Both pair approximations become the MFA as k → ∞."""

import sympy
from page import Page

from pairapprox.closures.hpa import rate_equations as homogeneous_equations
from pairapprox.closures.shpa import full_equations as signed_equations
from pairapprox.symbolic import hpa, mfa, pair, shpa

page = Page("The limit of large degree", __file__)
page.text(r"""
    By [the identity for $S$](disordered_state.md), $S/k \to \theta R$ as $k \to \infty$, provided that $R'$
    stays finite. It does for the q-voter at fixed $q$. The equation for $c$ keeps its form, so what remains
    to show is that the links become uncorrelated.

    ## HPA
""")
page.rates(pair.large_degree_equations(homogeneous_equations()).rates)
page.text("Start from independent spins, for which $b$ has a value $b_0(c)$. Then")
page.math(
    r"\frac{d}{d\tau} \left(b - b_0(c)\right) =", *pair.correlation_rates(homogeneous_equations()).values()
)
page.text(r"""
    so they stay independent, and $c$ follows the MFA. On the critical line $\theta_c^+ \to 1/2$, and
""")
page.math(r"\lim_{k \to \infty} p_c^+ =", hpa.p_c_large_k())
page.text("## SHPA")
page.rates(pair.large_degree_equations(signed_equations()).rates)
page.text("Likewise the four link variables $e$ keep their values $e_0(c)$ for independent spins,")
page.math(
    r"\frac{d}{d\tau} \left(e - e_0(c)\right) =",
    sympy.Tuple(*pair.correlation_rates(signed_equations()).values()),
)
page.text("and the critical line tends to")
page.math(r"\lim_{k \to \infty} p_c =", shpa.p_c_large_k())
page.text("Both limits are [the MFA's line](mfa_critical_line.md):")
page.math(r"p_c^\mathrm{MFA} =", mfa.p_c())

if __name__ == "__main__":
    page.write()
