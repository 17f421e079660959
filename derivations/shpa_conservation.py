"""Why the SHPA has four independent equations, not five."""

from page import Page

from pairapprox.closures.shpa import dependent_variables
from pairapprox.symbolic import shpa

quantity, growth = shpa.conservation()

page = Page("SHPA: the conservation law", __file__)
page.text("""
    The directed links that leave up spins are a share $c$ of all. So in every configuration this vanishes:
""")
page.math("C =", quantity)
page.text(r"""
    The chain rule and [the five rate equations](rate_equations.md) give $dC/d\tau = \kappa C$, with
""")
page.math(r"\kappa =", growth)
page.text(r"""
    A state with $C = 0$ therefore keeps it, for any rule. States with $C \ne 0$ describe no network, and how
    the equations continue to them is a matter of notation. Written with the conditional probabilities $\beta$
    and $\gamma$ of Krawiecki and Gradowski (arXiv:2309.06510), they conserve $C$ at every value, and their
    $5 \times 5$ Jacobian is singular everywhere. Either way, stability has to be judged after eliminating a
    variable:
""")
page.values(dependent_variables())

if __name__ == "__main__":
    page.write()
