"""The disordered state of both pair approximations."""

from page import Page

from pairapprox.symbolic import pair
from pairapprox.symbolic.any_rule import score, second_moment
from pairapprox.symbolic.disordered import disordered

signed = disordered("shpa")

page = Page("The disordered state", __file__)
page.text(r"""
    ## One moment is enough

    The binomial weight $B$ of $x$ active links among $k$ obeys
""")
page.math(r"\frac{\partial \ln B}{\partial \theta} =", score())
page.text("""
    The average of $f$ times this is $R'$. It is linear in $x$, so for every rule on a regular graph
""")
page.math(r"S(\theta) =", second_moment())
page.text(r"""
    ## The steady state

    In the disordered state both spins have the same $\theta$. The HPA then has $b = \theta$. For the SHPA,
    take variables that are odd or even under spin reversal, with $e^-_{\downarrow\downarrow}$ removed by
    [the conservation law](shpa_conservation.md):
""")
page.values(signed.odd | signed.even)
page.text("The odd ones vanish, and the rates of the even ones vanish at")
page.values({name: signed.state[name] for name in signed.even})
page.text(r"""
    So a link is active with the probability $\theta$ whatever its sign. In both closures one condition
    remains: flips make as many active links as they remove.
""")
page.math(r"S_\mathrm{HPA} =", disordered("hpa").balance, r",\qquad S_\mathrm{SHPA} =", signed.balance)
page.text("With the identity above, this fixes the slope of $R$:")
page.math("R' =", signed.slope)
page.text(r"""
    ## The q-voter

    The balance is linear in $p$ and does not hold $r$:
""")
page.math(r"\frac{p}{1 - p} =", pair.disordered_odds())
page.text(r"As $p$ falls from 1 to 0, $\theta$ falls from $1/2$ to")
page.math(r"\theta_0 =", pair.theta_without_noise(), r"\quad\text{if}\quad", pair.active_without_noise())
page.text("and otherwise to 0.")

if __name__ == "__main__":
    page.write()
