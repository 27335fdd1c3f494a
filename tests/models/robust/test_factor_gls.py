import numpy as np
import pytest
from scipy import stats

import panelur as pur
from panelur.testing import check_model
from tests.laws import assert_law


@pytest.mark.parametrize(("nentity", "count"), [(8, 1), (50, 2)])
def test_against_the_full_inverse(nentity, count):
    y = pur.simulate_panel(nentity, 30, factors=2, scale=(0.5, 2), rng=1).to_numpy()
    d = np.diff(y, axis=0)
    sd = np.sqrt((d**2).mean(axis=0))
    x, d = (y[:-1] - y[0]) / sd, d / sd
    values, vectors = np.linalg.eigh(d.T @ d / len(d))
    omega = vectors[:, -count:] * values[-count:] @ vectors[:, -count:].T
    np.fill_diagonal(omega, 1)
    weighted = x @ np.linalg.inv(omega)
    model = pur.BreitungDas(y, variant="factor-GLS", covariance_factors=count, lags=0)
    expected = (weighted * d).sum() / np.sqrt((weighted * x).sum())
    assert model.fit("asymptotic").statistic == pytest.approx(expected)


def test_limit_law_with_more_units_than_periods():
    rng = np.random.default_rng(0)
    factor = rng.standard_normal((200, 40, 1)) * rng.uniform(0, 2, 60)
    y = (factor + rng.standard_normal(factor.shape)).cumsum(axis=1)
    model = pur.BreitungDas(y[0], variant="factor-GLS", lags=0)
    assert_law(model.statistic(y), stats.norm(), slack=0.02)


def test_common_checks():
    check_model(pur.BreitungDas, variant="factor-GLS", skip="unbalanced")


def test_refusals():
    y = pur.simulate_panel(6, 30)
    with pytest.raises(pur.PanelDataError, match="Lower covariance_factors"):
        pur.BreitungDas(y, variant="factor-GLS", covariance_factors=3)
    with pytest.raises(pur.SpecificationError, match="needs variant"):
        pur.BreitungDas(y, covariance_factors=2)
    with pytest.raises(pur.PanelDataError, match="balanced panel"):
        pur.BreitungDas(pur.simulate_panel(6, 30, ragged=0.3), variant="factor-GLS")
