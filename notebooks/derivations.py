# %% [markdown]
# # From a flip rule to closed forms
#
# A node has k links, and a link is *active* if it is unsatisfied: reinforcing between opposite spins, or
# antagonistic between equal ones. A rule gives the probability f(x|k) that a node with x active links
# flips. The q-voter follows a unanimous panel of q neighbours or, with probability p, a coin.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy

import pairapprox
from pairapprox.symbols import k, q, r

rule = pairapprox.QVoter(q)
rule

# %% [markdown]
# ## Rate equations
#
# A closure averages the rule over a node's neighbourhood. The mean field (MFA) keeps only the fraction c of
# up spins; r is the fraction of antagonistic links.

# %%
pairapprox.MFA(rule).equations

# %% [markdown]
# The homogeneous pair approximation (HPA) adds the fraction b of active links. The signed one (SHPA) keeps
# the links of each sign apart; `pairapprox.SHPA(rule).equations` shows its longer system.

# %%
pairapprox.HPA(rule).equations

# %% [markdown]
# ## Critical lines
#
# `closed_forms` derives them from these equations, as SymPy expressions. Below the noise p_c the disordered
# state is unstable. In the mean field it is:

# %%
forms = pairapprox.closed_forms()
forms["mfa.p_c"]

# %% [markdown]
# The SHPA's depends on k too. A formula's `notes` say where it holds.

# %%
print(forms.notes["shpa.p_c"])
forms["shpa.p_c"]

# %% [markdown]
# With many neighbours the correlations across links fade, and the two must agree. Their difference tends to
# zero, here for q = 4:

# %%
at_large_k = sympy.limit(sympy.factor(forms["shpa.p_c"].subs(q, 4)), k, sympy.oo)
gap = sympy.cancel(at_large_k - forms["mfa.p_c"].subs(q, 4))
gap

# %% [markdown]
# At small k they are far apart:

# %%
_, ax = plt.subplots(figsize=(5.4, 3.8), layout="constrained")
lines = [("mfa", "MFA", {q: 4}, "#000000")]
for degree, color in (50, "#0072B2"), (20, "#009E73"), (10, "#D55E00"):
    lines.append(("shpa", f"SHPA, $k = {degree}$", {q: 4, k: degree}, color))
for theory, label, values, color in lines:
    p_c = sympy.lambdify(r, forms[f"{theory}.p_c"].subs(values))
    shares = np.linspace(0, float(forms[f"{theory}.r_max"].subs(values)))
    ax.plot(shares, p_c(shares), color=color, label=label)
ax.set(xlabel="$r$", ylabel="$p_c$", title="$q = 4$", xlim=(0, 0.45), ylim=(0, 0.3))
ax.legend(frameon=False)
plt.show()

# %% [markdown]
# ## Exact values and tricritical points
#
# Values that you give are put in exactly.

# %%
exact = pairapprox.closed_forms("shpa", k=20, q=4, r=0.2)["shpa.p_c"]
sympy.Eq(exact, exact.evalf(8), evaluate=False)

# %% [markdown]
# At a tricritical point the transition changes from a jump to a continuous one. The mean field has a
# formula for it:

# %%
forms["mfa.r_tcp"]

# %% [markdown]
# In the pair approximations it is the root of a polynomial, which comes with as many digits as you ask for.

# %%
(point,) = pairapprox.tricritical_points("shpa", k=50, q=8, digits=30)
print(f"r = {point.r}\np = {point.p}")

# %% [markdown]
# The [derivation pages](../derivations/README.md) show the steps, and
# [closed forms](../docs/closed-forms.md) lists every name.
