# %% [markdown]
# # Majority vote with inertia
#
# An agent follows the majority or, with probability p, the minority. In that vote its own opinion has the
# weight `inertia`, and its k neighbours share the rest.
#
# **Source.** H. Chen, C. Shen, H. Zhang, G. Li, Z. Hou and J. Kurths, *Explosive phase transition in a
# majority-vote model with inertia*, [arXiv:1609.00469](https://arxiv.org/abs/1609.00469).
#
# **Figure.** m against p on random regular graphs, with two theories in place of the paper's mean field.
# Circles are simulated from order, and triangles from disorder. With inertia they part: both states are
# stable. Disorder then lasts to a much lower noise than the pair approximation says, and the AME sees that.
#
# **Checked.** From the abstract: enough inertia turns the continuous transition into a jump with
# hysteresis. Derived here: m from a separately written pair approximation and master equations, and the
# simulated ⟨|m|⟩ from the exact chain on a small graph.

# %%
import warnings

import matplotlib.pyplot as plt

import montecarlo as mc
import pairapprox as pa

# %% tags=["parameters"]
N, K = 4000, 20
NOISES = {0: [0.1, 0.2, 0.27, 0.31, 0.4], 0.3: [0.06, 0.08, 0.1, 0.12, 0.14, 0.18, 0.3]}  # by inertia
RUN = {"transient": 500, "sweeps": 800, "engine": "rejectionfree", "seed": 1}

# %%
warnings.filterwarnings("ignore", "the rate jumps at a threshold")  # the figure shows what that does
rule, graphs = pa.InertialMajorityVote(), mc.RandomRegular(N, K)
theories = {"pair approximation": pa.SHPA(rule, k=K), "AME": pa.AME(rule, k=K)}

figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
diagrams, runs = {}, {}
for inertia, noises in NOISES.items():
    runs[inertia] = [
        pa.simulate(rule, graphs, noises, parameters={"inertia": inertia}, start=start, **RUN)
        for start in ("ordered", "random")
    ]
    for ax, (name, theory) in zip(axes, theories.items(), strict=True):
        diagrams[name, inertia] = theory.bifurcation_diagram(inertia=inertia, vary={"p": (0.01, 0.5)})
        pa.overlay(ax, diagrams[name, inertia], *runs[inertia], label=f"inertia {inertia}")
        ax.set(title=f"{name}, $k = {K}$", xlim=(0, 0.5))
plt.show()
