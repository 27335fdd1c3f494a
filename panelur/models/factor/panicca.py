"""Reese and Westerlund's PANIC on cross-section averages."""

from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import PanelDataError, listing
from panelur.kernels.arrays import zero_filled
from panelur.kernels.factors import regress, root_mean_squares
from panelur.models.components.factor_count import thin_periods
from panelur.models.factor._panic_base import STATISTICS, PANICAnalysis


class PANICCA(PANICAnalysis):
    r"""Reese and Westerlund's PANICCA: PANIC with cross-section averages as the factors.

    The null is that every idiosyncratic component has a unit root, whatever the factors do; the
    alternative, that some are stationary. No number of factors is estimated, which suits a small
    N. But r factors need at least r - 1 covariates that load on the same factors, and loadings
    that do not average to zero. Otherwise use :class:`PANIC`.

    The lags enter the last two and the tests on the factors. ``convention="xturcoint"`` gives the
    numbers of that Stata command's option ``paper``. It does not prewhiten, which at a small T can
    reverse the result.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed; the averages are over the units present.
    covariates : panel, list, dict or DataFrame, optional
        Further variables whose averages join that of the data; in a formula, its other terms.
        Resamples keep them as observed.
    bandwidth : float, "auto", "newey-west" or "pooled"
        As in :class:`PANIC`. "pooled" is Andrews' rule for all the units together.
    divisor : {"differences", "rows"}
        The T of Pa, Pb and PMSB: the number of differences, or the rows of the pooled regression,
        which are one fewer.

    Notes
    -----
    The factors' differences :math:`f_t` are the cross-section means of :math:`\Delta y_{it}` and
    :math:`\Delta x_{it}` (each demeaned, with a trend). Every :math:`\Delta y_{it}` is regressed on
    :math:`f_t`, and the cumulated residuals are tested as in :class:`PANIC`, whose results this
    class shares. The paper has Pa, Pb and PMSB; Pe and Ze are added here. With more averages than
    true factors, the spare ones follow the covariates' idiosyncratic components, and may count as
    common trends.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 60, root=0.5, factors=1, factor_root=1, rng=1)
    >>> pur.PANICCA(y).fit(reps=99).nonstationarity
    'common'
    """

    references = (
        "Reese, S. and Westerlund, J. (2016). PANICCA: PANIC on cross-section averages. Journal "
        "of Applied Econometrics 31, 961-981.",
    )
    evidence = "formula"
    statistics = {name: STATISTICS[name] for name in ("Pb", "Pa", "PMSB", "Pe", "Ze")}

    covariates: ext.Option[Any] = ext.Option(None)
    bandwidth: ext.Option[Any] = ext.Option("auto", "auto", "newey-west", "pooled", ext.Number(0))
    divisor = ext.Option("differences", "differences", "rows")

    def _factor_names(self) -> list[str]:
        return [self.panel.name, *self._sample.covariates]

    def _describe_factors(self) -> str:
        return "cross-section averages"

    def _check_room(self, sample: ext.Sample) -> None:
        names, panel, paired = self._factor_names(), self.panel, sample.pattern.paired[1:]
        rows, present = paired.sum(axis=0), paired.sum(axis=1)
        if (typical := int(np.median(present))) < len(names) + 2:
            raise PanelDataError(
                f"Too few units to average: {len(names)} average(s) need at least "
                f"{len(names) + 2}, and a typical period has {typical}.",
                advice="Use fewer covariates, or a test for a small N, such as PalmSmeekesUrbain.",
            )
        sample.notes.extend(thin_periods(sample, len(names) + 2))
        if (short := rows < len(names) + 3).any():
            raise PanelDataError(
                f"{len(names)} averages need {len(names) + 3} differences of every unit, and "
                f"these have fewer: {listing(panel.entities[short])}.",
                advice="Remove them, or some covariates.",
            )
        values = sample.y[..., None] if sample.x is None else np.dstack([sample.y, sample.x])
        earlier = np.empty((len(present), 0))
        for name, variable in zip(names, np.moveaxis(values, 2, 0), strict=True):
            d = self._differences(variable[None])
            # A covariate that is exactly linear leaves only rounding in its demeaned differences.
            size = root_mean_squares(np.diff(variable, axis=0)[None]).mean()
            average = self._average(d)[0] / size
            rest = average - earlier @ np.linalg.lstsq(earlier, average, rcond=None)[0]
            if rest @ rest < 1e-11 * len(rest):
                cause = "is collinear with the earlier averages"
                if average @ average < 1e-11 * len(rest):
                    cause = "does not vary (were period means already removed?)"
                raise PanelDataError(
                    f"The cross-section average of {name} {cause}, so it estimates no factor.",
                    advice="Leave that variable out, or use PANIC.",
                )
            earlier = np.column_stack([earlier, average])

    def _average(self, d: Array) -> Array:
        """(R, T - 1) cross-section means; zero in the periods that have too few units."""
        present = self._sample.pattern.paired[1:].sum(axis=1)
        enough = present >= len(self._factor_names()) + 2
        return zero_filled(d).sum(axis=2) / np.where(enough, present, np.inf)

    def _fit_factors(self, d: Array, x: Array | None = None) -> tuple[Array, Array, Array]:
        others = [] if x is None else [self._differences(each) for each in np.moveaxis(x, 3, 0)]
        averages = np.stack([self._average(each) for each in (d, *others)], axis=2)
        return averages, regress(d, averages), np.full(len(d), averages.shape[2])

    def compute(self, batch: ext.Batch) -> ext.Computed:
        e = self._without_origin(self._decompose(batch.y, batch.x))
        return self._unit_tests(e) | self._pooled_tests(e, 2 if self.divisor == "rows" else 1)

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        described = super().describe(observed)
        # The descriptions refer to each other, in PANIC's order.
        return {name: described[name] for name in STATISTICS | described if name in described}
