"""At r = 0 the SHPA is the HPA, and the critical point is that of the unsigned q-voter."""

from page import Page

from pairapprox.closures.shpa import dependent_variables
from pairapprox.symbolic import pair, shpa
from pairapprox.symbolic.disordered import disordered
from pairapprox.symbols import r

page = Page("Networks with links of one sign", __file__)
page.text("""
    ## The SHPA reduces to the HPA

    At $r = 0$ the antagonistic classes are empty, and [the conservation law](shpa_conservation.md) removes
    one more variable:
""")
page.values(dependent_variables(only_sign=1))
page.text("Two equations are left. In terms of $c$ and the share $b$ of active links they are")
page.rates(shpa.one_sign(1).rates)
page.values(shpa.one_sign(1).activities)
page.text("""
    These are [the HPA's equations](rate_equations.md) at $r = 0$. At $r = 1$ the rates are the same, with
""")
page.values(shpa.one_sign(-1).activities)
page.text("""
    which is the HPA again. The two closures differ only when both signs are present.

    ## The critical point at r = 0

    The HPA's critical condition becomes
""")
page.math(disordered("hpa").critical_condition.subs(r, 0).factor(), "= 0")
page.text(r"The root $\theta = 0$ lies at $p = 0$. The other is")
page.math(r"\theta_c =", pair.theta_unsigned("hpa"))
page.text("and for the q-voter [the disordered state](disordered_state.md) has this activity at")
page.math("p_c =", pair.p_at(pair.theta_unsigned("hpa")))

if __name__ == "__main__":
    page.write()
