"""What several variables' orders of integration mean for a regression."""

import json
import keyword
import re
from dataclasses import dataclass

from panelur.errors import listing
from panelur.workflow.analysis.report import VariableReport

_MOST = 8


@dataclass(frozen=True)
class Advice:
    """Paragraphs, and the line of Python that the last of them introduces, if any."""

    paragraphs: list[str]
    call: str = ""


def advise(
    reports: list[VariableReport], columns: tuple[str, ...], keys: dict[str, object]
) -> Advice:
    """``columns`` are the variables' names in the user's table; ``keys`` its entity and time."""
    zero, one, two, unsettled = (
        [each.name for each in reports if each.order == order] for order in (0, 1, 2, None)
    )
    said = []
    if unsettled:
        said.append(
            f"The order of {listing(unsettled, _MOST)} is not settled. A panel ARDL model "
            "(PooledMeanGroup) holds for I(0) and I(1) alike, though not for I(2); or "
            "check that the results hold in differences too."
        )
    if two:
        said.append(
            f"Difference {listing(two, _MOST)} once, and treat the result as I(1): neither "
            "cointegration tests nor ARDL models take an I(2) variable."
        )
    integrated = [formula_term(name, columns) for name in one]
    integrated += [f"diff({formula_term(name, columns)})" for name in two]
    if zero and not integrated:
        trends = any(each.terms["trend"] == "ct" for each in reports if each.order == 0)
        effects = any(each.terms["time_effects"] for each in reports if each.order == 0)
        used = {"unit trends": trends, "time effects": effects}
        terms = " and ".join(name for name in used if used[name])
        who = f"{listing(zero, _MOST)} can enter" if unsettled else "All are stationary, so run"
        said.append(f"{who} the regression in levels{f', with {terms}' if terms else ''}.")
    elif zero:
        said.append(
            f"The orders are mixed: I(0) for {listing(zero, _MOST)}, and not for "
            f"{listing(one + two, _MOST)}. Use a model for mixed orders, such as a panel ARDL, or "
            "regress with the I(1) variables in differences and the stationary ones in levels."
        )
    if len(integrated) == 1 and not zero:
        said.append(f"Use {integrated[0]} in differences, unless another variable proves I(1) too.")
    if len(integrated) < 2:
        return Advice(said)
    said.append(
        "A regression among I(1) variables in levels is spurious unless they are cointegrated. If "
        "they are, estimate the long run in levels (FullyModifiedOLS, DynamicOLS, "
        "PooledMeanGroup or CCE); if not, regress their differences. Test it as follows, with your "
        "dependent variable on the left, and df your "
        f"table{'' if keys else ' indexed by unit and period'}:"
    )
    formula = f"{integrated[0]} ~ {' + '.join(integrated[1:])}"
    arguments = [_literal(formula), "df", *(f"{k}={_literal(v)}" for k, v in keys.items())]
    return Advice(said, f"pur.Pedroni.from_formula({', '.join(arguments)}).fit().summary()")


def formula_term(name: str, columns: tuple[str, ...]) -> str:
    """How a formula writes a variable: a column, or a logarithm or difference of one."""
    if name not in columns and (match := re.fullmatch(r"(log|diff)\((.*)\)", name, re.DOTALL)):
        return f"{match[1]}({formula_term(match[2], columns)})"
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"Q({name!r})"


def _literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
