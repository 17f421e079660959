"""The HPA's two critical lines, where they merge and where they reach p = 0."""

from page import Page

from pairapprox.symbolic import hpa, pair
from pairapprox.symbolic.disordered import disordered

system = disordered("hpa")

page = Page("HPA: the critical lines", __file__)
page.text(r"""
    In [the steady state](disordered_state.md) $R'$ is a multiple of $R$, and
    [the first eigenvalue](hpa_eigenvalues.md) is
""")
page.math(r"\lambda_1 =", system.determinant)
page.text(r"It vanishes where a quadratic in $\theta$ does. The roots are the same for every rule:")
page.math(r"\theta_c^+ =", hpa.theta_c(1))
page.math(r"\theta_c^- =", hpa.theta_c(-1))
page.text(r"For the q-voter, $\lambda_1 = 0$ gives the noise $p_c^\pm$ at $\theta = \theta_c^\pm$:")
page.math(r"\frac{p_c}{1 - p_c} =", hpa.critical_odds())
page.text(r"""
    The disordered state is unstable between $p_c^-$ and $p_c^+$. The two lines are one smooth curve, which
    $\theta$ parametrises:
""")
page.math(r"r(\theta) =", system.critical_r)
page.text("""
    ## The turning point

    The roots merge where the square root vanishes:
""")
page.math("r^* =", hpa.r_star(), r",\qquad \theta^* =", hpa.theta_star())
page.math("p^* =", pair.p_at(hpa.theta_star()))
page.text(r"""
    ## Where the curve reaches p = 0

    That is at the disordered state without noise, $\theta = \theta_0$ or $\theta = 0$. The first case is
    $r_2$:
""")
page.math("r(p = 0) =", pair.line_end("hpa"))
page.text(r"""
    If $p^\ast > 0$, this is the foot of the lower line. If $p^\ast < 0$, as always at large enough $k$, the
    *upper* line ends at $r_2$, and neither the lower line nor the turning point is in the phase diagram. The
    largest $r$ on the curve is therefore
""")
page.math(r"r_\mathrm{max} =", hpa.r_max())

if __name__ == "__main__":
    page.write()
