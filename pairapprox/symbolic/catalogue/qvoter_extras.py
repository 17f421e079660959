"""What is known of the q-voter beyond other rules: where each line ends, and more closed forms."""

from sympy import Expr, Rational, S, Symbol

from pairapprox.symbolic import hpa, mfa, pair, shpa, tricritical
from pairapprox.symbolic.any_rule import IN_ACTIVITY
from pairapprox.symbolic.catalogue.entry import LOOPS, Condition, Conditions, Entry, unsolved
from pairapprox.symbolic.disordered import disordered
from pairapprox.symbols import k, q, r

PANEL = Condition(q >= 2, "q ≥ 2", "q = 1 has no transition")
NET_REINFORCING = Condition(r < S.Half, "", "there is no ferromagnetic transition for r ≥ 1/2")
LARGE_PANEL = "q ≥ k/(1 + √(k − 1))"
Catalogue = dict[str, Entry]


def with_extras(theory: str, general: list[Entry]) -> list[Entry]:
    """Return the entries of any rule with the q-voter's own ranges, and then those that only it has."""
    catalogue = {entry.name: entry for entry in general}
    extras = EXTRAS[theory](catalogue)
    return list((catalogue | {entry.name: entry for entry in extras}).values())


def _within(conditions: Conditions, *entries: Entry) -> list[Entry]:
    return [entry._replace(conditions=conditions) for entry in entries]


def _up_to(name: str, end: Expr) -> Condition:
    return Condition(r <= end, f"r ≤ {name}", f"there is no transition for r > {name}")


def _mean_field_range() -> Conditions:
    return PANEL, NET_REINFORCING, _up_to("mfa.r_max", mfa.r_max())


def _mfa_extras(general: Catalogue) -> list[Entry]:
    value, slope, curvature = mfa.limits()
    jumping = Condition(q >= 5, "q ≥ 5", "there is no tricritical point at r ≥ 0 for q < 5")
    return [
        *_within(
            _mean_field_range(),
            general["p_c"],
            Entry("slope", "p'(1/2)", "dp/dξ at ξ = 1/2", slope),
            Entry("curvature", "p''(1/2)", "d²p/dξ² at ξ = 1/2; positive if the transition jumps", curvature),
        ),
        Entry("p_c_unsigned", "p_c(r=0)", "p_c at r = 0", value.subs(r, 0), (PANEL,)),
        Entry("r_tcp", r"r_\mathrm{tcp}", "r of the tricritical point", mfa.r_tcp(), (jumping,)),
        Entry("p_tcp", r"p_\mathrm{tcp}", "p of the tricritical point", mfa.p_tcp(), (jumping,)),
        Entry("r_max", r"r_\mathrm{max}", "where the critical line ends, at p = 0", mfa.r_max()),
    ]


def _hpa_extras(general: Catalogue) -> list[Entry]:
    early = "the critical line reaches p = 0 at hpa.r_2 before it can turn back at hpa.r_star"
    turns = Condition(pair.noisy_at(hpa.theta_star()), LARGE_PANEL, early)
    beyond = "there is no transition for r > hpa.r_star, where θ_c is complex or above 1/2"
    real = Condition(r <= hpa.r_star(), "r ≤ hpa.r_star", beyond)
    negative = "the lower line has p < 0 for r < hpa.r_2"
    noisy = Condition(r >= pair.line_end("hpa"), "r ≥ hpa.r_2 or q ≥ k/2", negative)
    dense = Condition(
        pair.active_without_noise(), "q ≤ k/2", "for q > k/2 the line reaches p = 0 only at r = 0"
    )
    ordering = PANEL, LOOPS, NET_REINFORCING
    upper = *ordering, real._replace(statement=""), _up_to("hpa.r_max", hpa.r_max())
    lower = *ordering, turns, real, noisy

    def line(name: str, sign: int, change: str) -> Entry:
        """The same noise from the eigenvalue λ₁, in which form it has a limit as k → ∞."""
        meaning, in_theta = (
            f"where the disordered state {change} stability",
            (hpa.critical_noise(), hpa.theta_c(sign)),
        )
        return general[name]._replace(meaning=meaning, expression=hpa.p_c(sign), in_theta=in_theta)

    odd, even = hpa.eigenvalues()
    return [
        *_within(upper, general["theta_c_plus"], line("p_c_plus", 1, "loses")),
        *_within(lower, general["theta_c_minus"], line("p_c_minus", -1, "regains")),
        *_within((PANEL, LOOPS, turns), general["p_star"]),
        general["r_star"]._replace(caveats=(turns,)),
        Entry("r_2", "r_2", "where the line reaches p = 0", pair.r_without_noise("hpa"), (LOOPS, dense)),
        Entry("r_max", r"r_\mathrm{max}", "largest r on the critical line", hpa.r_max(), (LOOPS,)),
        Entry("lambda_1", r"\lambda_1", "eigenvalue of the disordered state along m", odd),
        Entry("lambda_2", r"\lambda_2", "eigenvalue of the disordered state along b", even),
        *_pair_extras("hpa", hpa.p_c_large_k()),
    ]


def _shpa_extras(general: Catalogue) -> list[Entry]:
    end = pair.line_end("shpa")
    weak = "no glass transition: even at p = 0 the links are too weakly correlated"
    freezes = Condition(pair.noisy_at(shpa.theta_glass()), LARGE_PANEL, weak)
    ordering = PANEL, LOOPS, NET_REINFORCING, _up_to("shpa.r_max", end)
    return [
        *_within(ordering, general["theta_c"], general["p_c"]),
        *_within((PANEL, LOOPS, freezes), general["p_glass"], general["r_multicritical"]),
        Entry("r_max", r"r_\mathrm{max}", "where the critical line ends, at p = 0", end, (LOOPS,)),
        *_pair_extras("shpa", shpa.p_c_large_k()),
    ]


def _pair_extras(theory: str, large_k: Expr) -> list[Entry]:
    polynomial = tricritical.condition(theory).xreplace(IN_ACTIVITY)
    unsigned, critical_r = pair.theta_unsigned(theory), disordered(theory).critical_r
    in_theta = pair.p_of_theta(), unsigned
    return [
        Entry(
            "r_of_theta", r"r(\theta)", "r at which the state with this θ is critical", critical_r, (LOOPS,)
        ),
        *_within(
            (PANEL, LOOPS),
            Entry("p_c_unsigned", "p_c(r=0)", "p_c at r = 0", pair.p_at(unsigned), in_theta=in_theta),
            Entry("tricritical_condition", r"P(\theta)", "zero at the θ of a tricritical point", polynomial),
        ),
        Entry("p_c_large_k", r"p_c(k\to\infty)", "the critical noise as k → ∞", large_k, _mean_field_range()),
    ]


EXTRAS = {"mfa": _mfa_extras, "hpa": _hpa_extras, "shpa": _shpa_extras}


def tricritical_entries(theory: str, values: dict[Symbol, Rational], digits: int) -> list[Entry]:
    """Return the tricritical points of a pair approximation, which are numbers and so need k and q."""
    if theory == "mfa" or k not in values or q not in values:
        return []
    points = tricritical.tricritical_points(theory, values[k], values[q], digits)
    ordinary = [point for point in points if not point.reentrant]
    reentrant = [point for point in points if point.reentrant]
    found = []
    if not ordinary:
        reason = "the transition that falling noise meets first has no tricritical point"
        found = [unsolved(f"{name}_tcp", f"{name} of the tricritical point", reason) for name in "rp"]
    for group, suffix, mark, which in (
        (ordinary, "", "", "the tricritical point"),
        (reentrant, "_minus", "^-", "a tricritical point on the lower critical line"),
    ):
        for number, point in enumerate(group, start=1):
            count, index = (f"_{number}", f",{number}") if number > 1 else ("", "")
            for name, value in (("r", point.r), ("p", point.p)):
                latex = rf"{name}_{{\mathrm{{tcp}}{index}}}{mark}"
                found.append(Entry(f"{name}_tcp{suffix}{count}", latex, f"{name} of {which}", value))
    return found
