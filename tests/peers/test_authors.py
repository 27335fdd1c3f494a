"""Values of Matlab programs, run in GNU Octave 7.3 on the panels that ``panel`` makes."""

import numpy as np
import pytest
from scipy.signal import lfilter

import panelur as pur


def panel(nperiods, nentity, root):
    t, i = np.arange(1, nperiods + 1)[:, None], np.arange(1, nentity + 1)
    errors = lfilter([1], [1, -0.3], np.sin(t**2 * i + i**2) * (1 + i % 3), axis=0)
    return lfilter([1], [1, -root], errors, axis=0)


@pytest.mark.parametrize(
    ("shape", "root", "inward", "outward", "pvalue"),
    [
        ((30, 6), 1, 37, 30, "0.2723"),
        ((30, 6), 0.8, 44, 23, "0.0103"),
        ((160, 2), 1, 69, 56, "0.1636"),
        ((160, 2), 0.8, 70, 33, "0.0003"),
    ],
)
def test_farkas_boundary_crossings(shape, root, inward, outward, pvalue):
    results = pur.BoundaryCrossing(panel(*shape, root), convention="farkas").fit("asymptotic")
    assert results.statistic == pytest.approx((inward - outward) / np.sqrt(inward + outward))
    row = f"{inward} of {inward + outward} inward (binomial p {pvalue})"
    assert row in results.summary().as_text()


@pytest.mark.parametrize(
    ("root", "ump", "point_optimal"),
    [(1, -0.848485452573, -0.891031727164), (0.8, -1.380686511529, -1.691790858125)],
)
def test_becheri_drost_and_van_den_akker(root, ump, point_optimal):
    for cls, expected in ((pur.BecheriDrostAkker, ump), (pur.PointOptimal, point_optimal)):
        results = cls(panel(30, 6, root), convention="becheri").fit("asymptotic")
        assert results.statistic == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("nperiods", "root", "expected"),
    [(12, 1, -0.51498), (12, 0.7, -2.85542), (16, 1, 0.38437), (16, 0.7, -3.15661)],
)
def test_reuvers_de_blander_and_dhaene(nperiods, root, expected):
    """Both interpolate the bias function. His grid's step was lowered from 0.05 to 0.002."""
    results = pur.DeBlanderDhaene(panel(nperiods, 200, root), trend="ct").fit("asymptotic")
    assert results.statistic == pytest.approx(expected, abs=1e-4)


def test_palm_smeekes_and_urbain_by_their_programs_formulas():
    y, design = panel(30, 6, 0.8), np.vander(np.arange(30), 2)
    x = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
    products, squares = (x[:-1] * np.diff(x, axis=0)).sum(axis=0), (x[:-1] ** 2).sum(axis=0)
    units = 30 * products / squares
    expected = [units.mean(), 30 * products.sum() / squares.sum(), np.median(units)]
    table = pur.PalmSmeekesUrbain(y, trend="ct").fit(reps=19).statistics
    np.testing.assert_allclose(table.loc[["group-mean", "pooled", "median"], "statistic"], expected)


@pytest.mark.parametrize(
    ("cls", "options", "message"),
    [
        (pur.BoundaryCrossing, {"width": "auto"}, "the rule for"),
        (pur.PointOptimal, {"trend": "ct", "convention": "becheri"}, "without trends"),
    ],
)
def test_options_that_the_programs_do_not_define(cls, options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        cls(panel(30, 6, 1), **options)
