"""Where the MFA's transition changes its order."""

from page import Page

from pairapprox.symbolic import mfa

_, slope, curvature = mfa.limits()

page = Page("MFA: the tricritical point", __file__)
page.text(r"""
    The series that gives [the limit of $p(\xi)$](mfa_critical_line.md) also gives its derivatives there:
""")
page.math("p'(1/2) =", slope)
page.math("p''(1/2) =", curvature)
page.text("""
    If the curvature is negative, the ordered states grow continuously out of the disordered one below $p_c$.
    If it is positive, they branch off towards higher noise and are unstable, so the transition is a jump with
    hysteresis. The curvature vanishes at
""")
page.math(r"r_\mathrm{tcp} =", mfa.r_tcp())
page.math(r"p_\mathrm{tcp} = p_c(r_\mathrm{tcp}) =", mfa.p_tcp())
page.text(r"""
    The point has $r \ge 0$ only for $q \ge 5$. The prefactor of the curvature is
    [misprinted](../docs/misprints.md) in the literature.
""")

if __name__ == "__main__":
    page.write()
