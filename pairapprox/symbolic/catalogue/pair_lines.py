"""The critical and glass lines of the pair approximations, for a rule that treats both spins alike."""

import sympy
from sympy import Expr

from montecarlo.errors import InputError
from pairapprox.rules.rule import Rule
from pairapprox.symbolic import hpa, shpa
from pairapprox.symbolic.catalogue.derivation import Derivation
from pairapprox.symbolic.catalogue.entry import BIASED, LOOPS, Condition, Conditions, Entry
from pairapprox.symbolic.catalogue.noise import Noise, noise_of
from pairapprox.symbols import r, theta


def line_entries(theory: str, derivation: Derivation) -> list[Entry]:
    """Return the lines of "hpa" or "shpa"."""
    name, is_rule = theory.upper(), isinstance(derivation.model, Rule)
    found = derivation.made_symmetric()
    if not is_rule or found is None:
        kind = "a rule that prefers one spin" if is_rule else "a mixture"
        raise InputError(f"the {name} of {kind} has no closed form; use critical or diagram", "rule")
    symmetric, remark = found
    if symmetric.model.noise not in symmetric.free:
        raise InputError(
            f"the {name} is solved only for a free noise p or T; use critical or diagram", "rule"
        )
    noise = noise_of(symmetric)
    meaning = f"{noise.symbol} of the disordered state with active links θ"
    curve = Entry("p_of_theta", rf"{noise.symbol}(\theta)", meaning, noise.at(theta)[0])
    entries = [*LINES[theory](noise), curve]
    return [entry._replace(remark=f"{remark} {entry.remark}".strip()) for entry in entries]


def _noise_entry(
    noise: Noise, name: str, mark: str, where: str, active: Expr, needs: Conditions = ()
) -> Entry:
    """Return the noise of the disordered state that has these active links."""
    value, possible = noise.at(active)
    conditions, in_theta = (LOOPS, *needs, *possible), (noise.at(theta)[0], active)
    return Entry(name, noise.symbol + mark, f"{noise.symbol} {where}", value, conditions, in_theta=in_theta)


def _line(noise: Noise, suffix: str, mark: str, which: str, active: Expr, *needs: Condition) -> list[Entry]:
    line = _noise_entry(noise, f"p_c{suffix}", f"_c{mark}", f"on {which}", active, (BIASED, *needs))
    links = Entry(f"theta_c{suffix}", rf"\theta_c{mark}", f"active links on {which}", active, line.conditions)
    return [links, line]


def _hpa_lines(noise: Noise) -> list[Entry]:
    real = Condition(
        abs(r - sympy.S.Half) >= sympy.S.Half - hpa.r_star(),
        "r ≤ hpa.r_star or r ≥ 1 − hpa.r_star",
        "there is no transition between hpa.r_star and 1 − hpa.r_star, where θ_c is complex",
    )
    return [
        *_line(noise, "_plus", "^+", "the critical line of the larger θ", hpa.theta_c(1), real),
        *_line(noise, "_minus", "^-", "the critical line of the smaller θ", hpa.theta_c(-1), real),
        Entry("r_star", "r^*", "where the two roots θ_c merge", hpa.r_star(), (LOOPS,)),
        _noise_entry(noise, "p_star", "^*", "at that turning point", hpa.theta_star()),
    ]


def _shpa_lines(noise: Noise) -> list[Entry]:
    where = "on the glass line, which bounds the disordered phase beyond the multicritical point"
    glass = _noise_entry(noise, "p_glass", r"_\mathrm{glass}", where, shpa.theta_glass())
    meaning = "where the glass line meets the critical line, at p_glass"
    meeting = Entry("r_multicritical", r"r_\mathrm{mc}", meaning, shpa.r_multicritical(), glass.conditions)
    return [
        *_line(noise, "", "", "the critical line", shpa.theta_c()),
        *(entry._replace(remark=noise.glass_remark) for entry in (glass, meeting)),
    ]


LINES = {"hpa": _hpa_lines, "shpa": _shpa_lines}
