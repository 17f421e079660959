"""The stability of the HPA's disordered state."""

from page import Page

from pairapprox.symbolic import hpa
from pairapprox.symbolic.disordered import disordered

odd, even = hpa.eigenvalues()

page = Page("HPA: the eigenvalues of the disordered state", __file__)
page.text(r"""
    In the variables $m = 2c - 1$ and $b$, the Jacobian of the [rate equations](rate_equations.md) at $m = 0$,
    $b = \theta$ is diagonal by symmetry. With [$S$ written through $R$](disordered_state.md), for any rule,
""")
page.math("J =", disordered("hpa").jacobian)
page.text("The q-voter's $R$ makes its entries")
page.math(r"\lambda_1 =", odd)
page.math(r"\lambda_2 =", even)
page.text(r"The steady state ties $p$ to $\theta$, which leaves")
page.math(r"\frac{\lambda_2}{1 - p} =", hpa.steady_even_eigenvalue())
page.text(r"""
    With $t = 1 - 2\theta$, the long factor is $(1 - t) + t [q - (k - q)t]$ up to its sign. The square bracket
    has the sign of $p$, and $0 < t < 1$, so $\lambda_2 < 0$ for all $0 < p < 1$. Only $\lambda_1$ can change
    sign, and it does so on [the critical lines](hpa_critical_lines.md).
""")

if __name__ == "__main__":
    page.write()
