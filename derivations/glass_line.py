"""The glass line and the multicritical point."""

import sympy
from page import Page

from pairapprox.symbolic import hpa, pair, shpa

page = Page("The glass line", __file__)
page.text(r"""
    **This line is exact for Ising rules on a regular random graph, and only a heuristic for the q-voter.** It
    does not follow from the rate equations, which describe one replica. It adds the assumption that
    correlations multiply along a path, so that spins at a distance $n$ have the correlation $\pm t^n$. The
    equilibrium Ising model on a tree has this property; the q-voter need not.

    The nodes at a distance $n$ then add to the spin-glass susceptibility $\sum_j \langle s_0 s_j \rangle^2$
    the term
""")
page.math(r"\chi_n =", shpa.glass_shell(sympy.Symbol("n")))
page.math(r"\frac{\chi_{n+1}}{\chi_n} =", shpa.glass_growth())
page.text("The sum diverges when this ratio reaches 1, at")
page.math(r"t_\mathrm{glass} =", shpa.t_glass(), r",\qquad \theta_\mathrm{glass} =", shpa.theta_glass())
page.text("""
    [The q-voter's disordered state](disordered_state.md) is that correlated at a noise which does not depend
    on $r$:
""")
page.math(r"p_\mathrm{glass} =", pair.p_at(shpa.theta_glass()))
page.text("There is no glass transition unless $k > 2$ and")
page.math(pair.noisy_at(shpa.theta_glass()))
page.text(r"""
    ## The multicritical point

    The glass line meets [the SHPA's critical line](shpa_critical_line.md) where $t_c = t_\mathrm{glass}$:
""")
page.math(r"r_\mathrm{mc} =", shpa.r_multicritical())
page.text(r"""
    ## The HPA's turning point

    The [turning point](hpa_critical_lines.md) lies at the same $\theta$, for any rule:
""")
page.math(r"\theta^* - \theta_\mathrm{glass} =", hpa.theta_star() - shpa.theta_glass())
page.text(r"""
    So $p^\ast = p_\mathrm{glass}$. This would explain why Krawiecki and Gradowski (arXiv:2309.06510) find
    their simulated glass transition, $0.0037 \pm 0.0002$ at $k = 10$ and $q = 6$, so close to $p^\ast$.
""")

if __name__ == "__main__":
    page.write()
