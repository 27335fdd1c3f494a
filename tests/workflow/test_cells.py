import numpy as np

import panelur as pur
from panelur.base.lineup import Entry
from panelur.workflow.cells import SECOND_DIFFERENCES, run


def test_second_differences_lose_two_trends():
    data = pur.simulate_panel(6, 40, rng=1)
    options = {"trend": "ctt", "lags": 1, "method": "asymptotic"}
    cell = run(pur.Panel(data), SECOND_DIFFERENCES, "IPS", Entry(pur.ImPesaranShin), options)
    alone = pur.ImPesaranShin(np.diff(data, 2, axis=0), trend="c", lags=1).fit("asymptotic")
    assert cell.results.statistic == alone.statistic
