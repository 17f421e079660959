"""The options that say what is simulated: the model, its parameters and the graphs."""

from dataclasses import dataclass
from typing import Any

from pairapprox.cli import options
from pairapprox.cli.graph_options import DEFAULT_SIZE, GraphOptions
from pairapprox.cli.model_options import RuleOptions, ValueOptions


@dataclass(frozen=True, kw_only=True)
class SystemOptions:
    model: RuleOptions
    values: ValueOptions
    r: options.Fractions = None
    n: options.Sizes = None
    graphs: GraphOptions

    def keywords(self, size: int = DEFAULT_SIZE) -> dict[str, Any]:
        """Return the arguments that every run of the library takes. `size` is n, unless that is given."""
        rule = self.model.make()
        parameters = self.values.lists(rule)
        graphs = self.graphs.ensembles(self.n, self.r, size)
        return {"rule": rule, "graphs": graphs, "p": parameters.pop("p", None), "parameters": parameters}
