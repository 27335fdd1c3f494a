"""Plots of results. matplotlib is imported only when one is drawn."""

import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.panel import Panel, calendar_of
from panelur.errors import SpecificationError
from panelur.inference.laws import Law
from panelur.results.markup import format_number, plain, pvalue_phrase
from panelur.results.outcome import Outcome
from panelur.results.unit_laws import unit_laws

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, ACCENT, MUTED = "#1f4e79", "#c0392b", "#9aa5b1"
NO_MATPLOTLIB = "Plots need matplotlib. Install it with: pip install matplotlib"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#000000", "#999999")
_MOST_NAMES, _MOST_LINES, _MOST_ROWS = 50, 250, 2000


def new_figure() -> "Figure":
    """An empty pyplot figure."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError(NO_MATPLOTLIB) from None
    return pyplot.figure(figsize=(9, 4), layout="constrained")


def detached_figure() -> "Figure":
    """An empty figure for a file: pyplot does not know it, so no window or notebook shows it."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError(NO_MATPLOTLIB) from None
    return Figure(figsize=(9, 4), layout="constrained")


def literal(text: object) -> str:
    """Keep matplotlib from reading users' text as mathematics."""
    return plain(str(text)).replace("$", r"\$")


def draw(
    outcome: Outcome, kind: str, own: dict[str, Any], canvas: "Callable[[], Figure]" = new_figure
) -> "Figure":
    """Draw one kind of plot on a new figure. ``own`` holds a test's further kinds."""
    kinds = {"null": null_figure, "series": _series, "missing": _missing, "units": _units, **own}
    _check_kind(kind, kinds)
    if kind == "units":
        _unit_column(outcome, required=True)
    figure = canvas()
    kinds[kind](figure, outcome)
    return figure


def draw_on(
    axes: "Axes", outcome: Outcome, kind: str, own: dict[str, Any], own_panels: dict[str, Any]
) -> "Figure":
    """Draw on a user's axes. ``own_panels`` holds those of a test's ``own`` kinds that fit."""
    panels = {"null": draw_null, "series": _series_on, "missing": _missing_on, "units": _units_on}
    panels |= own_panels
    _check_kind(kind, panels | own)
    figure = figure_of(axes)
    if kind not in panels:
        raise SpecificationError(f"The plot {kind!r} needs several axes. Leave out ax=.")
    panels[kind](axes, outcome)
    return figure


def figure_of(axes: "Axes") -> "Figure":
    """The whole figure that holds a user's axes."""
    if not hasattr(axes, "plot"):
        raise SpecificationError(f"ax must be one matplotlib Axes, not {type(axes).__name__}.")
    return axes.figure.figure  # type: ignore[union-attr, return-value, unused-ignore]


def _check_kind(kind: str, kinds: dict[str, Any]) -> None:
    if kind not in kinds:
        raise SpecificationError(f"kind must be one of {', '.join(kinds)}; not {kind!r}.")


def style(axes: "Axes", title: str) -> None:
    """The look that all plots share."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    axes.set_title(shorten(title, 80), loc="left", fontsize=11)


def label_periods(axes: "Axes", panel: Panel) -> None:
    """Write the panel's own labels on an x axis that counts its periods from zero."""
    from matplotlib.ticker import MaxNLocator

    periods, calendar = panel.periods, calendar_of(panel)
    positions = np.arange(len(periods))
    counts, yearly = positions, False
    if periods.dtype.kind == "i":
        counts = periods.to_numpy()
    elif calendar.seasons and len(periods) >= 3 * calendar.seasons and hasattr(periods, "year"):
        years, starts = np.unique(periods.year, return_index=True)
        whole = slice(int(starts[1] < calendar.seasons), None)
        counts, positions, yearly = years[whole], starts[whole], True
    locator = MaxNLocator(8, integer=True, steps=[1, 2, 5, 10])
    ticks = positions[np.isin(counts, locator.tick_values(counts[0], counts[-1] + 1e-9))]
    if ticks.size < 2:
        ticks = positions[:: -(-positions.size // 8)]
    labels = [periods[tick].year if yearly else calendar.text(tick) for tick in ticks]
    axes.set_xticks(ticks, [literal(label) for label in labels])
    axes.set_xlim(-0.5, len(periods) - 0.5)
    axes.set_xlabel(literal(periods.name or "period"))


def draw_series(axes: "Axes", panel: Panel, stationary: Array | None = None) -> None:
    """A line per unit. ``stationary`` (N,) marks some of them."""
    shown = _evenly(panel.nentity, _MOST_LINES)
    y, named = panel.values[:, shown], panel.nentity <= len(_COLOURS)
    marked = np.zeros(shown.size, bool) if stationary is None else stationary[shown]
    fade = 1.0 if named else float(np.clip(3 / np.sqrt(shown.size), 0.4, 0.8))
    observed = np.pad(~np.isnan(y), ((1, 1), (0, 0)))
    # A value between two gaps belongs to no line segment.
    alone = observed[1:-1] & ~observed[:-2] & ~observed[2:]
    lines = axes.plot(y, linewidth=1.3 if named else 0.8, alpha=fade, markersize=2)
    legend = {}
    for i, line in enumerate(lines):
        if alone[:, i].any():
            line.set(marker="o", markevery=alone[:, i].tolist())
        if named:
            line.set_color(_COLOURS[i])
            legend[line] = shorten(panel.entities[i]) + (" (stationary)" if marked[i] else "")
        elif stationary is None:
            line.set_color(MUTED if shown.size > _MOST_NAMES else INK)
        elif marked[i]:
            line.set(color=ACCENT, zorder=3, alpha=min(3 / np.sqrt(marked.sum()), 0.9))
        else:
            line.set_color(MUTED)
    if not named and stationary is not None:
        for colour, text in zip((ACCENT, MUTED), _groups(stationary), strict=True):
            legend[axes.plot([], color=colour)[0]] = text
    elif shown.size > _MOST_NAMES:
        median = pd.DataFrame(panel.values).median(axis=1).to_numpy()
        legend[axes.plot(median, color=INK, linewidth=2)[0]] = "median"
    if legend:
        # matplotlib drops a label that starts with an underscore.
        labels = [f" {text}" for text in legend.values()]
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        axes.legend(list(legend), labels, frameon=False, fontsize=9, **place)
    part = "" if shown.size == panel.nentity else f"{shown.size} of "
    style(axes, f"{panel.name}: {part}{panel.nentity:,} units")
    label_periods(axes, panel)


def draw_null(axes: "Axes", outcome: Outcome) -> None:
    """The law behind the p-value, its 5% rejection region, and the observed statistic."""
    variant, draws = outcome.variants[outcome.variant], outcome.null_distribution
    ends = [] if variant.law is None else [variant.law.ppf(q) for q in (0.001, 0.999)]
    if draws.size:
        span = np.quantile(draws, [0.001, 0.999])
        bins = int(np.clip(np.sqrt(draws.size), 8, 40))
        axes.hist(draws, bins, range=tuple(span), density=True, color=MUTED, label=outcome.method)
        ends += list(span)
    if variant.law is not None:
        x, density = _density(variant.law)
        axes.plot(x, density, "--" if draws.size else "-", color=INK, label="textbook")
    low, high = min(ends), max(ends)
    width = high - low or 1.0
    # A statistic far out in a tail would squeeze the law into a line.
    at = float(np.clip(outcome.statistic, low - width, high + width))
    low, high = min(low, at) - 0.06 * width, max(high, at) + 0.06 * width

    critical = outcome.critical_values["5%"]
    if not isinstance(critical, tuple):
        critical = (critical, np.inf) if variant.tail == "left" else (-np.inf, critical)
    regions = [(a, b) for a, b in ((low, critical[0]), (critical[1], high)) if a < b]
    for i, region in enumerate(regions):
        label = None if i else "rejects at 5%"
        axes.axvspan(*region, color=ACCENT, alpha=0.09, linewidth=0, zorder=0, label=label)
    p = pvalue_phrase(outcome.pvalue, outcome.is_bound)
    label = f"observed {format_number(outcome.statistic)}, {p}"
    if at == outcome.statistic:
        axes.axvline(at, color=ACCENT, linewidth=2, label=label)
    else:
        arrow, height = "<" if outcome.statistic < at else ">", axes.get_ylim()[1] / 20
        axes.plot(at, height, arrow, color=ACCENT, markersize=9, label=f"{label} (off scale)")
    axes.set(xlim=(low, high), xlabel=literal(outcome.variant), yticks=[])
    axes.set_ylim(bottom=0)
    axes.spines["left"].set_visible(False)
    _legend_below(axes)
    style(axes, "Distribution under the null")


def draw_units(
    axes: "Axes",
    values: pd.Series,
    stationary: Array | None = None,
    groups: tuple[str, str] | None = None,
    critical: tuple[str, Array] | None = None,
) -> None:
    """A value per unit, in order: by name where names fit, and else by rank.

    ``stationary`` (N,) marks some units, and ``groups`` gives the two kinds other names.
    ``critical`` holds a name and each unit's critical value.
    """
    order = np.argsort(values.to_numpy(), kind="stable")
    ranks = _evenly(order.size, _MOST_ROWS)
    x, named = values.to_numpy()[order[ranks]], order.size <= _MOST_NAMES
    dots = {"linestyle": "", "marker": "o", "markersize": 5 if named else 2.5}
    if stationary is None:
        axes.plot(x, ranks + 1, color=INK, **dots)
    else:
        marked, (yes, no) = stationary[order[ranks]], groups or _groups(stationary)
        axes.plot(x[marked], ranks[marked] + 1, color=ACCENT, label=yes, **dots)
        axes.plot(x[~marked], ranks[~marked] + 1, color=INK, fillstyle="none", label=no, **dots)
    if critical is not None:
        points, look = critical[1][order[ranks]], {"color": "0.35", "label": critical[0]}
        if np.ptp(points) == 0:
            axes.axvline(points[0], linestyle="--", linewidth=1, **look)
        else:
            axes.plot(points, ranks + 1, "|", markersize=9 if named else 3, **look)
    if stationary is not None or critical is not None:
        _legend_below(axes)
    style(axes, "Unit by unit")
    axes.set_xlabel(textwrap.fill(literal(values.name), 24))
    axes.locator_params(axis="x", nbins=6)
    if named:
        _label_units(axes, values.index[order], first=1)
        axes.grid(axis="y", color="0.92")
        axes.set_ylim(order.size + 0.7, 0.3)
    else:
        axes.set_ylabel(f"rank among {order.size:,} units")
        axes.invert_yaxis()
        for end, corner, side in ((0, 0.98, "right"), (-1, 0.02, "left")):
            word = "highest" if end else "lowest"
            names = values.index[order[:-6:-1] if end else order[:5]]
            text = "\n".join([f"{word}:", *map(shorten, names)])
            where = {"ha": side, "va": "bottom" if end else "top", "transform": axes.transAxes}
            axes.text(corner, corner, text, fontsize=8, color="0.3", **where)


def stationary_units(outcome: Outcome) -> Array | None:
    """(N,) which units the test classed as stationary, if it classes them."""
    column = outcome.report.units.get("stationary")
    return None if column is None else np.asarray(column, bool)


def null_figure(figure: "Figure", outcome: Outcome) -> None:
    figure.suptitle(shorten(f"{outcome.title}: {outcome.panel.name}", 90))
    if not _unit_column(outcome):
        if figure.figure is figure:
            figure.set_size_inches(6.5, 4)
        draw_null(figure.subplots(), outcome)
        return
    fit_names(figure, outcome.panel.nentity, 4.4)
    left, right = figure.subplots(1, 2, width_ratios=(5, 4))
    draw_null(left, outcome)
    _units_on(right, outcome)


def _unit_column(outcome: Outcome, required: bool = False) -> str:
    column = next((name for name in ("statistic", "pvalue") if name in outcome.report.units), "")
    if required and not column:
        raise SpecificationError(f"The {outcome.title} has no statistic for each unit to draw.")
    return column


def _units(figure: "Figure", outcome: Outcome) -> None:
    fit_names(figure, outcome.panel.nentity, 4.4)
    figure.set_figwidth(6.5)
    _units_on(figure.subplots(), outcome)


def _units_on(axes: "Axes", outcome: Outcome) -> None:
    """The units' statistics against the critical values that colour them, or else the p-values."""
    units, column = outcome.units, _unit_column(outcome, required=True)
    laws = unit_laws(outcome) if column == "statistic" else None
    values = units[column].rename(f"{laws.name} statistic" if laws else "unit statistic")
    textbook = ("textbook 5% critical value", laws.critical_values) if laws else None
    if (classed := stationary_units(outcome)) is not None:
        draw_units(axes, values, classed, critical=classing_values(outcome))
        return
    pvalues = units.get("pvalue", units.get("asymptotic_pvalue"))
    if pvalues is None:
        draw_units(axes, values, critical=textbook)
        return
    marked, critical = pvalues.to_numpy() <= 0.05, textbook
    groups = f"p \u2264 0.05 ({marked.sum():,})", f"p > 0.05 ({(~marked).sum():,})"
    if outcome.unit_critical_values is not None:
        critical = f"{outcome.method} 5% critical value", outcome.unit_critical_values
    if critical is None or not _separates(critical[1], values.to_numpy(), marked):
        values, critical = pvalues.rename("unit p-value"), ("5% level", np.full(len(units), 0.05))
    draw_units(axes, values, marked, groups, critical)


def _separates(critical: Array, values: Array, marked: Array) -> bool:
    """Whether the marked units are just those on one side of their critical values."""
    return any(np.array_equal(side, marked) for side in (values < critical, values > critical))


def classing_values(outcome: Outcome) -> tuple[str, Array] | None:
    """The name and the (N,) critical values of a classifier. Without resamples, the textbook's."""
    if found := outcome.report.extras.get("critical"):
        name, values = found
        finite = np.isfinite(values)
        return (name, np.where(finite, values, np.nan)) if finite.any() else None
    laws = unit_laws(outcome)
    return ("textbook 5% critical value of the unit alone", laws.critical_values) if laws else None


def _series(figure: "Figure", outcome: Outcome) -> None:
    _series_on(figure.subplots(), outcome)


def _series_on(axes: "Axes", outcome: Outcome) -> None:
    draw_series(axes, outcome.panel, stationary_units(outcome))


def _missing(figure: "Figure", outcome: Outcome) -> None:
    fit_names(figure, outcome.panel.nentity, 3 if outcome.panel.nentity <= 10 else 4)
    _missing_on(figure.subplots(), outcome)


def _missing_on(axes: "Axes", outcome: Outcome) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    panel = outcome.panel
    observed, named = ~np.isnan(panel.values), panel.nentity <= _MOST_NAMES
    order = np.arange(panel.nentity)
    if not named:
        order = np.lexsort((-observed.sum(axis=0), observed.argmax(axis=0)))
    colours = {"missing": "#f3e3c3", "observed": INK}
    axes.imshow(
        observed.T[order[_evenly(order.size, _MOST_ROWS)]],
        ListedColormap(list(colours.values())),
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
        extent=(-0.5, panel.nperiods - 0.5, order.size - 0.5, -0.5),
    )
    blank = observed.size - panel.nobs
    count = f"{blank:,} of {observed.size:,} values missing" if blank else "no value is missing"
    style(axes, f"{panel.name}: {count}")
    label_periods(axes, panel)
    if named:
        _label_units(axes, panel.entities, first=0)
        axes.hlines(order[1:] - 0.5, *axes.get_xlim(), color="white", linewidth=1)
    else:
        axes.set_ylabel("units, by first period observed")
    handles = [Patch(color=colour, label=name) for name, colour in colours.items()]
    axes.legend(handles=handles, frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))


def _density(law: Law) -> tuple[Array, Array]:
    """A law's density, from its distribution function: a tabulated law has no other."""
    edges = np.linspace(law.ppf(0.001), law.ppf(0.999), 81)
    mass = np.diff([float(law.cdf(edge)) for edge in edges])
    return (edges[1:] + edges[:-1]) / 2, mass / (edges[1] - edges[0] or 1.0)


def _evenly(count: int, most: int) -> Array:
    """At most ``most`` positions out of ``count``, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def shorten(label: Any, most: int = 22) -> str:
    text = str(label)
    return literal(text if len(text) <= most else f"{text[: most - 1]}…")


def _groups(stationary: Array) -> tuple[str, str]:
    return f"stationary ({stationary.sum():,})", f"not shown to be ({(~stationary).sum():,})"


def fit_names(figure: "Figure", count: int, least: float) -> None:
    """Make room for a name on every row."""
    height, whole = (
        max(least, 1.5 + 0.125 * count) if count <= _MOST_NAMES else least,
        figure.figure,
    )
    # A subfigure has no size of its own, so the whole figure grows in proportion.
    whole.set_figheight(height if whole is figure else whole.get_figheight() * height / least)


def _label_units(axes: "Axes", names: pd.Index, first: int) -> None:
    size = 9 if len(names) <= 15 else 7.5
    axes.set_yticks(np.arange(len(names)) + first, map(shorten, names), fontsize=size)
    axes.tick_params(axis="y", length=0)


def _legend_below(axes: "Axes") -> None:
    from matplotlib.transforms import offset_copy

    below = offset_copy(axes.transAxes, axes.figure, y=-32, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    axes.legend(frameon=False, fontsize=9, ncols=2, columnspacing=1.2, **place)
