"""The point-optimal test of Moon, Perron and Phillips."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.arrays import dot
from panelur.kernels.detrend import DIFFERENCED, TERMS, anchor, detrend, polynomial
from panelur.kernels.variance import schwert_bandwidth, variance_parts
from panelur.models.components.long_run import KernelModel, describe_kernel
from panelur.models.independent._pooled import HOMOGENEOUS


class PointOptimal(KernelModel, without=ext.LAGS):
    r"""Moon, Perron and Phillips' common point-optimal test.

    The null is that every unit has a unit root; the alternative, that the roots lie just below
    one. Against a common root it attains the local power envelope, provided that each series starts
    at its deterministic level.

    Parameters
    ----------
    local_constant : float
        The :math:`\bar c` below. Local power does not depend on it.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of the long-run variance of the differences.
    moments : {"exact", "limit"}
        Standardise by the sample's own moments, or as published, by their limits. The latter is
        available without trends; ``convention="becheri"`` sets it, with ``bandwidth=0``.

    Notes
    -----
    Let :math:`r = 1 - \bar c / (N^\eta T)`, with :math:`\eta = 1/2`, or 1/4 with trends. Let
    :math:`S_i(r)` be the residual sum of squares of unit i's quasi-differences on the
    quasi-differenced terms, and write :math:`S_i(r) - S_i(1) = \Delta y_i'A \Delta y_i`. With
    :math:`\sigma_i^2` and :math:`\omega_i^2` the variance and long-run variance of the differences,

    .. math:: V = \sum_i \left( \frac{\Delta y_i'A \Delta y_i}{\omega_i^2} - \operatorname{tr} A
                  - \frac{\bar c}{N^\eta} \left(1 - \frac{\sigma_i^2}{\omega_i^2}\right) \right),

    divided by its exact standard deviation under Gaussian white noise. Small values reject. The
    limits of the summed traces and of that deviation are :math:`\bar c^2 / 2` and
    :math:`\sqrt{2} \bar c`. The exact moments, the form with trends and the correction for serial
    correlation are own derivations.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> pur.PointOptimal(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Moon, H. R., Perron, B. and Phillips, P. C. B. (2007). Incidental trends and the power "
        "of panel unit root tests. Journal of Econometrics 141, 416-459.",
    )
    text = ext.Text(title="Moon-Perron-Phillips point-optimal", alternative=HOMOGENEOUS)
    evidence = "peer"
    trends = ("n", "c", "ct")
    statistics = {"V": ext.Statistic("standardised likelihood ratio", "left", ext.Normal())}
    unbalanced = False

    local_constant = ext.Option(1.0, ext.Number(0, 20, strict=True))
    moments = ext.Option("exact", "exact", "limit")

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.moments == "limit" and self.trend == "ct":
            raise SpecificationError('moments="limit" is available only without trends.')
        return super().needs(request)

    def prepare(self, sample: ext.Sample) -> None:
        steps, units = self.panel.nperiods - 1, self.panel.nentity
        self._shift = self.local_constant / units ** (0.25 if self.trend == "ct" else 0.5)
        self._root = 1 - self._shift / steps
        self._df = steps - TERMS[DIFFERENCED[self.trend]]
        self._width = self._bandwidth(lambda: schwert_bandwidth(steps))
        if self.moments == "limit":
            self._trace, self._sd = self._shift**2 / 2, np.sqrt(2) * self.local_constant
            return
        self._trace, squares = _traces(steps, self._root, self.trend)
        variance = 2 * (squares - self._trace**2 / self._df) * self._df / (self._df + 2)
        self._sd = np.sqrt(units * variance)

    def _residuals(self, y: Array) -> Array:
        quasi = y.copy(order="K")
        quasi[:, 1:] -= self._root * y[:, :-1]
        if self.trend == "n":
            return quasi[:, 1:]
        return detrend(quasi, _quasi_terms(y.shape[1], self._root, self.trend))

    def compute(self, batch: ext.Batch) -> ext.Computed:
        z = anchor(batch.y, self.trend)
        d, local = z[:, 1:] - z[:, :-1], self._residuals(z)
        variance, one_sided = variance_parts(d, self.kernel, self._width)
        long_run = variance + 2 * one_sided
        gain = (dot(local, local) - dot(d, d)) * self._df / (long_run * d.shape[1])
        # To first order the gain is this multiple of -variance / long_run.
        slope = self._shift * self._df / d.shape[1]
        units = gain - self._trace - slope * (1 - variance / long_run)
        return ext.Computed({"V": units.sum(axis=1) / self._sd}, units={"statistic": units})

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Variance"] = f"{describe_kernel(self.kernel)}, bandwidth {self._width:g}"
        report.details["Optimal at"] = f"a root of {self._root:.4f}"
        if self.trend == "ct" or self._width:
            report.notes.append(
                "The form with trends and the correction for serial correlation are own "
                "derivations, and may differ from the published ones."
            )


def _quasi_terms(nperiods: int, root: float, trend: str) -> Array:
    """(T, k) the quasi-differenced deterministic terms."""
    design = polynomial(nperiods, trend)
    design[1:] -= root * design[:-1]
    return design


def _traces(steps: int, root: float, trend: str) -> tuple[float, float]:
    """The traces of A and of its square, without forming A.

    Let L cumulate differences into lagged levels, and g = 1 - root. The quasi-differences are
    (I + gL) times the differences, so A = D + g11' - UU' + VV', with D = g^2 L'L - gI. U and V give
    what the terms explain at ``root`` and at one.
    """
    gap, t = 1 - root, np.arange(1.0, steps + 1)
    local, null = (np.linalg.qr(_quasi_terms(steps + 1, r, trend))[0][1:] for r in (root, 1.0))
    local = local + gap * (local.sum(axis=0) - local.cumsum(axis=0))
    # The three terms of low rank nearly cancel, so they are added up before any square is taken.
    basis, triangle = np.linalg.qr(np.column_stack([np.ones(steps), local, null]))
    signs = np.repeat([gap, -1, 1], [1, local.shape[1], null.shape[1]])
    core = triangle * signs @ triangle.T
    levels = basis.cumsum(axis=0) - basis
    projected = gap**2 * levels.T @ levels - gap * np.eye(len(core))
    # L'L holds steps - t in the 2t - 1 cells whose later period is t.
    later = gap**2 * (steps - t)
    diagonal = later - gap
    squares = diagonal @ diagonal + 2 * (t - 1) @ later**2 + (core * (core + 2 * projected)).sum()
    return diagonal.sum() + np.trace(core), squares
