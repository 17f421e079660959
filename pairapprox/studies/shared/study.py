"""What the results of `validate`, `evolve` and `passage` share: a table and a figure."""

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import xarray as xr

from montecarlo.parameters import label
from montecarlo.statistics import point_dims, rows
from montecarlo.tables import Tabular
from pairapprox.plots.titles import model_title
from pairapprox.rules.model import Model
from pairapprox.studies.shared.cells import Row, settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Study(Tabular, ABC):
    """A result that prints as a table and can draw itself."""

    data: xr.Dataset
    rows: list[Row]

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the simulated values with their errors, beside the predicted ones.

        Parameters
        ----------
        path : str or path, optional
            A .png, .pdf or .svg file to write. Without one the figure belongs to pyplot, which can show it.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import montecarlo, pairapprox
        >>> graphs = montecarlo.RandomRegular(100, k=6)
        >>> result = pairapprox.evolve(pairapprox.QVoter(2), graphs, 0.1, time=[0, 1, 2], theories="mfa")
        >>> result.plot().axes[0].get_xlabel()
        'time in sweeps'
        """
        from pairapprox.plots.style import save

        figure = self._figure(shown=path is None)
        if path is not None:
            save(figure, path)
        return figure

    @abstractmethod
    def _figure(self, shown: bool) -> "Figure": ...


class SingleRun(Study):
    """A study of one dataset."""

    def __init__(self, rule: Model, ensemble: Any, data: xr.Dataset) -> None:
        self._rule, self._ensemble = rule, ensemble
        self.data, self.rows, self.seed = data, rows(data), data.attrs["seed"]
        self.updates = sum(row["updates"] for row in self.rows)

    def _label(self, name: str) -> str:
        return label(self._rule, name)

    def _varying(self, but: str = "") -> list[str]:
        """The dimensions that have several values."""
        return [name for name in point_dims(self.data) if self.data.sizes[name] > 1 and name != but]

    def _settings(self, but: str) -> str:
        """The values of the other dimensions."""
        fixed = [name for name in point_dims(self.data) if self.data.sizes[name] == 1 and name != but]
        return settings(self._rule, {name: self.data[name].item() for name in fixed})

    def _title(self, but: str) -> str:
        return ", ".join(
            filter(None, [model_title(self._rule.identity, self._ensemble), self._settings(but)])
        )

    def _series(self, but: str) -> dict[str, list[Row]]:
        """The rows that differ only in one dimension, under the values of the others that vary."""
        series: dict[str, list[Row]] = {}
        for row in self.rows:
            name = settings(self._rule, {name: row[name] for name in self._varying(but)})
            series.setdefault(name, []).append(row)
        return series
