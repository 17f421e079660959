"""The MFA's steady states, its critical line, and where that ends."""

from page import Page

from pairapprox.symbolic import mfa
from pairapprox.symbols import r

page = Page("MFA: the critical line", __file__)
page.text("With the q-voter's moments, the mean-field [rate equation](rate_equations.md) reads")
page.math(r"\frac{dc}{d\tau} =", mfa.c_rate())
page.text(r"For $r \ne 1/2$ the probability that a down spin's link is active can replace $c$:")
page.math(r"\xi =", mfa.xi_of_c())
page.rates({mfa.xi: mfa.xi_rate()})
page.text(r"This is linear in $p$, so each $\xi$ is steady at one noise:")
page.math(r"p(\xi) =", mfa.p_of_xi())
page.text(r"""
    In the disordered state, $\xi = 1/2$, numerator and denominator both vanish. Expanding each in $\xi - 1/2$
    and cancelling one power shows where the ordered states branch off:
""")
page.math(r"\lim_{\xi \to 1/2} p(\xi) =", mfa.limits()[0])
page.text(r"A second route is to ask where the rate's slope at $\xi = 1/2$ changes sign:")
page.math("p_c =", mfa.p_c())
page.text("Without antagonistic links,")
page.math("p_c(r = 0) =", mfa.p_c().subs(r, 0))
page.text("The line reaches $p = 0$, and order becomes impossible, at")
page.math(r"r_\mathrm{max} =", mfa.r_max())

if __name__ == "__main__":
    page.write()
