"""From the flip rate to the rate equations of the three closures."""

from page import Page

from pairapprox.closures import hpa, mfa, shpa
from pairapprox.closures.equations import ACTIVITY, DOWN, UP, links_flipped, links_of, uncorrelated_links
from pairapprox.symbolic.forms import by_moments
from pairapprox.symbolic.qvoter import RULE, qvoter_moments

page = Page("The rate equations", __file__)
page.text(r"""
    A share $c$ of the spins points up, and a share $r$ of the links is antagonistic. A link is *active* when
    its two spins contradict its sign. Time $\tau$ is counted in sweeps.

    ## The rule and its moments

    A node with $k$ links, $x$ of them active, flips with the probability $f$. For the q-voter with
    independence,
""")
page.math(r"f(x \mid k) =", RULE.rate)
page.text(r"""
    All three closures take the links of a node with spin $\nu$ to be active independently, each with a
    probability $\theta_\nu$. Then $x$ is binomial, and the rule enters only through $R = \langle f \rangle$
    and $S = \langle x f \rangle$. Since $\binom{x}{q}$ counts the sets of $q$ active links, its average is
    $\binom{k}{q}\theta^q$; given such a set, the other $k - q$ links are still independent. Hence
""")
page.values(qvoter_moments())
page.text(r"""
    Both are linear in $k$, so on a network whose degrees all reach $q$, $k$ may be read as the mean degree.
    The flips of up spins carry along these shares of all $Nk$ directed links per sweep, active and inactive:
""")
page.math(links_flipped(UP, active=True), r",\qquad", by_moments(links_flipped(UP, active=False)))

page.text(r"""
    ## Mean field (MFA)

    Spins are independent of each other and of the signs. The active links that leave up spins then have the
    share
""")
page.math(r"c\,\theta_\uparrow =", links_of(UP, uncorrelated_links(), active=True))
page.text("and likewise for down spins, which closes the balance of flips:")
page.values(mfa.rate_equations().activities)
page.rates(mfa.rate_equations().rates)

page.text(r"""
    ## Homogeneous pair approximation (HPA)

    One more variable, $b$, is the share of active links. Links between opposite spins have one end on each,
    and the end of an antagonistic link is assumed to carry the spin of a random node:
""")
page.math("b =", hpa.active_links(UP) + hpa.active_links(DOWN))
page.math(hpa.symmetric_links(UP), "=", hpa.symmetric_links(DOWN))
page.text("These two conditions give")
page.values({name: hpa.rate_equations().activities[name] for name in ACTIVITY.values()})
page.text("A flip swaps the node's active and inactive links, and each link counts in both directions:")
page.rates({name: by_moments(rate) for name, rate in hpa.rate_equations().rates.items()})

page.text(r"""
    ## Signed homogeneous pair approximation (SHPA)

    Directed links are told apart by their sign and the spins at their ends. The variables are the shares of
    those between equal spins; the rest of each sign point either way equally often:
""")
page.math(r"e^+_{\uparrow\downarrow} =", shpa.link_shares()[1, UP, DOWN])
page.math(r"e^-_{\uparrow\downarrow} =", shpa.link_shares()[-1, UP, DOWN])
page.text("Counting the active ones gives")
page.values({name: value.factor() for name, value in shpa.full_equations().activities.items()})
page.text("""
    Each class takes its proportional part of the active, or inactive, links that a flip carries along, and
    passes it to the class with the near spin reversed:
""")
page.rates({name: by_moments(rate) for name, rate in shpa.full_equations().rates.items()})
page.text("""
    Only four of these five equations are independent: see [the conservation law](shpa_conservation.md).
""")

if __name__ == "__main__":
    page.write()
