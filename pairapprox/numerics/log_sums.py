"""Rational functions of positive numbers, evaluated from logarithms to logarithms with their derivatives.

A function is a network of nodes: its inputs, and sums of products of earlier nodes. The logarithm of a
product is linear in those of its factors, so all the sums of one depth take one matrix product and one
log-sum-exp, for any number of points at once.

A *dual* array has the axes (node, point, logarithm followed by its derivatives).
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy

from pairapprox.continuation.arclength import Array


@dataclass(frozen=True)
class Product:
    """A coefficient times powers of nodes."""

    powers: dict[int, float] = field(default_factory=dict)
    coefficient: float = 1.0

    def __mul__(self, other: "Product") -> "Product":
        powers = {
            node: self.powers.get(node, 0) + other.powers.get(node, 0) for node in self.powers | other.powers
        }
        return Product(
            {node: one for node, one in powers.items() if one}, self.coefficient * other.coefficient
        )

    def __pow__(self, exponent: float) -> "Product":
        return Product(
            {node: one * exponent for node, one in self.powers.items()}, self.coefficient**exponent
        )

    def __truediv__(self, other: "Product") -> "Product":
        return self * other**-1


class _Layer(NamedTuple):
    powers: Array  # (term and sum, earlier node); shorter sums are padded with zeros
    constants: Array  # (term, sum, 1): the logarithms of the coefficients
    signs: Array | None


class LogNetwork:
    """A network under construction, whose first nodes are its inputs."""

    def __init__(self, inputs: int) -> None:
        self._inputs, self._depths = inputs, [0] * inputs
        self._sums: list[list[Product]] = []
        self._known: dict[frozenset[object], int] = {}

    def input(self, node: int) -> Product:
        return Product({node: 1})

    def sum(self, terms: Iterable[Product]) -> Product:
        """Return the sum as a node, which is shared with an equal one."""
        merged: dict[frozenset[tuple[int, float]], float] = {}
        for term in terms:
            powers = frozenset(term.powers.items())
            merged[powers] = merged.get(powers, 0) + term.coefficient
        distinct = [
            Product(dict(powers), coefficient) for powers, coefficient in merged.items() if coefficient
        ]
        if len(distinct) == 1:
            return distinct[0]
        if (key := frozenset(merged.items())) not in self._known:
            self._known[key] = len(self._depths)
            self._depths.append(
                1 + max((self._depths[node] for one in distinct for node in one.powers), default=0)
            )
            self._sums.append(distinct)
        return Product({self._known[key]: 1})

    def terms(self, expression: sympy.Expr, nodes: Mapping[sympy.Symbol, Product]) -> list[Product]:
        """Return the terms of an expression, multiplied out but for its denominators."""
        if expression.is_Add:
            return [term for part in expression.args for term in self.terms(part, nodes)]
        if expression.is_Mul:
            terms = [Product()]
            for factor in expression.args:
                terms = [one * other for other in self.terms(factor, nodes) for one in terms]
            return terms
        return [self.product(expression, nodes)] if expression != 0 else []

    def product(self, expression: sympy.Expr, nodes: Mapping[sympy.Symbol, Product]) -> Product:
        """Return an expression as one product."""
        if expression.is_Number:
            return Product({}, float(expression))
        if expression.is_Pow:
            return self.product(expression.base, nodes) ** float(expression.exp)
        if expression.is_Mul:
            return math.prod((self.product(factor, nodes) for factor in expression.args), start=Product())
        return self.sum(self.terms(expression, nodes)) if expression.is_Add else nodes[expression]

    def compile(self, outputs: Sequence[Product]) -> "LogFunction":
        """Return the function from the inputs to these products, without the sums that they do not need."""
        needed, pending = set(range(self._inputs)), [node for one in outputs for node in one.powers]
        while pending:
            if (node := pending.pop()) not in needed:
                needed.add(node)
                pending += [earlier for term in self._sums[node - self._inputs] for earlier in term.powers]
        order = sorted(needed, key=lambda node: (self._depths[node], node))
        place = {node: index for index, node in enumerate(order)}
        layers, known = [], self._inputs
        for depth in sorted({self._depths[node] for node in order} - {0}):
            sums = [self._sums[node - self._inputs] for node in order if self._depths[node] == depth]
            layers.append(_layer(sums, place, known))
            known += len(sums)
        return LogFunction(layers, _layer([[one] for one in outputs], place, known))


def _layer(sums: list[list[Product]], place: dict[int, int], known: int) -> _Layer:
    longest = max(map(len, sums), default=1)
    powers, coefficients = np.zeros((longest, len(sums), known)), np.zeros((longest, len(sums), 1))
    for column, terms in enumerate(sums):
        for row, term in enumerate(terms):
            coefficients[row, column] = term.coefficient
            for node, power in term.powers.items():
                powers[row, column, place[node]] = power
    with np.errstate(divide="ignore"):
        constants = np.log(abs(coefficients))
    return _Layer(
        powers.reshape(-1, known), constants, np.sign(coefficients) if (coefficients < 0).any() else None
    )


class LogFunction:
    """A compiled network. A sum that comes out negative gives NaN."""

    def __init__(self, layers: list[_Layer], outputs: _Layer) -> None:
        self._layers, self._outputs = layers, outputs
        self.nodes, self._has_constants = outputs.powers.shape[1], outputs.constants.any()

    def __call__(self, nodes: Array) -> Array:
        """Return the outputs as a dual array. `nodes` is one with the inputs first and room for all sums."""
        _, points, width = nodes.shape
        flat = nodes.reshape(len(nodes), -1)
        for powers, constants, signs in self._layers:
            known, sums = powers.shape[1], constants.shape[1]
            terms = (powers @ flat[:known]).reshape(-1, sums, points, width)
            logs = terms[..., 0] + constants
            largest = np.maximum.reduce(logs)
            logs -= largest
            weights = np.exp(logs, out=logs)
            if signs is not None:
                weights *= signs
            total = np.add.reduce(weights)
            if signs is not None:
                total[total <= 0] = np.nan
            if width > 1:
                weights /= total
                terms *= weights[..., None]
                np.add.reduce(terms, out=nodes[known : known + sums])
            nodes[known : known + sums, :, 0] = largest + np.log(total)
        outputs = (self._outputs.powers @ flat[: self.nodes]).reshape(-1, points, width)
        if self._has_constants:
            outputs[..., 0] += self._outputs.constants[0]
        return outputs


def log_sum(terms: Array, axis: int) -> Array:
    """Return the sum along an axis of an array whose last axis is a logarithm followed by its derivatives."""
    largest = terms[..., :1].max(axis=axis, keepdims=True)
    weights = np.exp(terms[..., :1] - largest)
    total = weights.sum(axis=axis)
    result = (weights * terms).sum(axis=axis) / total
    result[..., :1] = largest.squeeze(axis) + np.log(total)
    return result
