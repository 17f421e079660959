# %% [markdown]
# # An epidemic in the approximate master equations
#
# An infected node, which is an up spin, recovers at the rate μ. A healthy one is infected at the rate β/k
# for each of its infected neighbours. The infected share is (1 + m)/2. With three links a node, neighbours
# are strongly correlated, and the three theories differ.
#
# **Source.** J. P. Gleeson, *Binary-state dynamics on complex networks: pair approximation and beyond*,
# [arXiv:1209.2983](https://arxiv.org/abs/1209.2983).
#
# **Figure.** Left, an outbreak from 5% of the nodes. Right, the state in which it settles, against β. The
# AME comes closest to the simulation, though it too overestimates the infection.
#
# **Checked.** Derived here: the threshold is β = μ in the mean field and β = μk/(k − 1) in the pair
# approximation. The AME's outbreak is that of separately written master equations, and the simulated one
# that of the exact chain on a small graph.

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np

import montecarlo as mc
import pairapprox as pa

# %% tags=["parameters"]
N, K = 5000, 3
MU, BETA, BETAS = 0.4, 0.9, [0.72, 0.76, 0.8, 0.85, 0.9, 0.95, 1]
START, TIMES = -0.9, range(0, 41, 2)
RUN = {"seed": 1}

# %%
warnings.filterwarnings("ignore", ".* in the finer AME")  # the figure shows by how much they differ
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
rule, graphs = pa.SIS(), mc.RandomRegular(N, K)
theories = {"mean field": pa.MFA, "pair approximation": pa.SHPA, "AME": pa.AME}
results = {}
for name, closure in theories.items():
    theory = closure(rule, k=K)
    course = theory.trajectory(times=np.linspace(0, TIMES[-1], 201), start=START, mu=MU, beta=BETA)
    branches = theory.bifurcation_diagram(mu=MU, vary={"beta": (0.2, 1)})
    pa.overlay(left, course)
    pa.overlay(right, branches, label=name)
    results[name] = course, branches

outbreak = mc.evolve(rule, graphs, parameters={"mu": MU, "beta": BETA}, time=TIMES, start=START, **RUN)
endemic = pa.simulate(rule, graphs, parameters={"mu": MU, "beta": BETAS}, start="ordered", **RUN)
pa.overlay(left, outbreak, color="black").set_title(rf"$\beta = {BETA}$, $\mu = {MU}$")
pa.overlay(right, endemic, color="black", label="simulation").set_title(rf"$\mu = {MU}$")
plt.show()
