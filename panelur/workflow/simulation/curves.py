"""Power curves: a tidy table that can draw itself."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from panelur.results.plots import MUTED, literal, new_figure, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENVELOPE = "power envelope"
_LINES = {"default": "o-", "textbook": "x:", "local": "--"}
_DRAWN = {"test", "method", "root", "rejection_rate"}


class PowerCurves(pd.DataFrame):
    """A DataFrame with a row per test, method and root, whose ``plot`` draws the curves."""

    @property
    def _constructor(self) -> Callable[..., pd.DataFrame]:
        return _curves_or_frame

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the rejection rates against the root, on new axes or on ``ax``, and return them.

        A test keeps its colour when several tables are drawn on the same axes.
        """
        if ax is None:
            ax = new_figure().subplots()
        if not ax.lines:
            ax.axhline(self.attrs.get("level", 0.05), color=MUTED, linewidth=0.8)
        colours = {line.get_gid(): line.get_color() for line in ax.lines if line.get_gid()}
        for (test, method), rows in self.sort_values("root", kind="stable").groupby(
            ["test", "method"], sort=False
        ):
            envelope = test == ENVELOPE
            colour = "black" if envelope else colours.setdefault(test, f"C{len(colours) % 10}")
            label = literal(test if envelope or method == "default" else f"{test}, {method}")
            curve = rows["root"], rows["rejection_rate"]
            line = "-" if envelope else _LINES.get(method, "o-")
            ax.plot(*curve, line, color=colour, label=label, gid=None if envelope else test, ms=4)
            if method == "default" and "mc_error" in rows:
                margin = 2 * rows["mc_error"]
                ax.fill_between(
                    curve[0], curve[1] - margin, curve[1] + margin, color=colour, alpha=0.12, lw=0
                )
        style(ax, "Size and power")
        ax.set(xlabel="Autoregressive root", ylabel="Share of panels rejected", ylim=(0, 1.02))
        ax.xaxis.set_inverted(True)
        ax.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
        return ax


def _curves_or_frame(*args: Any, **kwargs: Any) -> pd.DataFrame:
    """Selected rows still draw curves; a table without their columns is a plain DataFrame."""
    frame = pd.DataFrame(*args, **kwargs)
    return PowerCurves(frame) if _DRAWN.issubset(frame.columns) else frame
