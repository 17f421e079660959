"""The SHPA's critical line for any rule, and its end for the q-voter."""

from page import Page

from pairapprox.symbolic import pair, shpa
from pairapprox.symbolic.disordered import disordered

system = disordered("shpa")

page = Page("SHPA: the critical line", __file__)
page.text("""
    ## Any rule on a regular graph

    At [the disordered state](disordered_state.md) the Jacobian does not mix odd and even variables. Its block
    for the odd ones, $m$ and $d$, is
""")
page.math(r"J_\mathrm{odd} =", system.odd_block)
page.text("It holds no derivative beyond $R'$, and the steady state makes $R'$ a multiple of $R$. Then")
page.math(r"\det J_\mathrm{odd} =", system.determinant)
page.text(r"""
    The rule is left only in the positive factor $R^2$. Whatever the rule, order sets in where the correlation
    across a link, $t = 1 - 2\theta$, reaches
""")
page.math("t_c =", shpa.t_c())
page.text(r"""
    For Ising rules $t = \tanh(1/T)$, and this is the exact critical line of the Bethe lattice.

    ## The q-voter

    The noise of the disordered state with that correlation is
""")
page.math("p_c =", shpa.p_c())
page.text(r"""
    Along the line $\theta$ falls as $r$ grows, until it reaches its value without noise: $\theta_0$ if that
    is positive, and otherwise 0. So the line ends, at $p = 0$, at
""")
page.math(r"r_\mathrm{max} =", pair.line_end("shpa"))

if __name__ == "__main__":
    page.write()
