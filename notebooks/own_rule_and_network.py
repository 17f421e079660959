# %% [markdown]
# # Your own rule on your own network
#
# ## The rule
#
# A rule is the probability that a node flips when x of its k links are active, written in SymPy. This one
# yields to dissent along a smooth step, which discounts a minority and amplifies a majority. With
# probability p the node tosses a coin instead.

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import montecarlo
import pairapprox
from pairapprox.symbols import k, p, x

dissent = x / k
rule = pairapprox.Rule((1 - p) * (3 * dissent**2 - 2 * dissent**3) + p / 2, name="smoothstep")
rule

# %% [markdown]
# The closures and their phase diagrams need no more code.

# %%
pairapprox.SHPA(rule, k=12).phase_diagram().plot()
plt.show()

# %% [markdown]
# ## The network
#
# `montecarlo.read_network("ties.csv")` reads a file, and `signed_graph` takes a NetworkX graph, a matrix or
# a data frame; see [your own network](../docs/networks.md). As a stand-in for your data, here is a ring on
# which everyone knows their twelve nearest neighbours, with a few shortcuts, and with one tie in twenty
# hostile.

# %%
ring = nx.watts_strogatz_graph(400, 12, 0.1, seed=1)
ring = nx.relabel_nodes(ring, lambda i: f"agent {i}")
rng = np.random.default_rng(1)
nx.set_edge_attributes(ring, {tie: -1 if rng.random() < 0.05 else 1 for tie in ring.edges}, "sign")

network = montecarlo.signed_graph(ring)
print(f"{network.n} nodes, k = {network.k:g}, r = {network.r:.4f}")

# %% [markdown]
# ## What the theory misses
#
# A theory sees only the network's degrees and its r. `Rewired` keeps just those and randomises the rest, so
# the gap between the two simulations is the effect of all other structure: here, of the ring's clustering.

# %%
theory = pairapprox.SHPA(rule, degrees=network)
noises = [0.02, 0.05, 0.08, 0.11, 0.14, 0.25]
settings = {"start": "ordered", "transient": 500, "sweeps": 500, "seed": 1}
given = pairapprox.simulate(rule, network, noises, **settings)
rewired = pairapprox.simulate(rule, montecarlo.Rewired(network), noises, **settings)

ax = theory.bifurcation_diagram(network.r).plot()
points = []
for data, label, style in (given, "network", "ko"), (rewired, "rewired", "C1s"):
    curve = data.squeeze()
    points.append(ax.errorbar(curve.p, curve.m_abs, curve.m_abs_err, fmt=style, markersize=4, label=label))
ax.figure.legend(handles=points, loc="outside lower center", ncols=2, frameon=False)
plt.show()

# %% [markdown]
# ## One history
#
# `trajectory` follows a single run from a state of your choice, and returns the final spins under the
# nodes' labels. Here the two halves of the ring start in opposite camps.

# %%
camps = {f"agent {i}": 1 if i < 200 else -1 for i in range(400)}
history = montecarlo.trajectory(rule, network, p=0.05, sweeps=400, start=camps, seed=1)
_, ax = plt.subplots(figsize=(5.4, 3.2), layout="constrained")
ax.plot(history.time, history.m, color="#0072B2")
ax.set(xlabel="sweeps", ylabel="$m$", ylim=(-1, 1))
plt.show()
history.spins.sel(node=["agent 0", "agent 100", "agent 300"]).to_pandas()
