"""Real panels whose order of integration is commonly agreed on. The labels are model-labelled.

Each function yields (name, panel, whether it is stationary). The files are those in ../shared.
"""

from pathlib import Path

import numpy as np
import pandas as pd

SHARED = Path(__file__).parents[2] / "shared"
#: The listed panels that the rule of ``analyze`` was not developed on.
HELD_OUT = (
    *("pwt_oecd_lcons", "pwt_world_lpop", "pwt_oecd_ltfp", "parity_lfx", "oecd_growth_q"),
    *("g7_lgdp", "produc_lpcap", "french_return", "pwt_oecd_growth_1995", "eustock_lprice"),
)


def _read(path):
    return pd.read_csv(SHARED / path, keep_default_na=False, na_values=[""], dtype={"entity": str})


def _wide(table, column):
    entity, time = table.columns[:2]
    return table.pivot(index=time, columns=entity, values=column)


def listed():
    """The panels of real/index.csv that are not contested."""
    for row in _read("real/index.csv").query("consensus != 'contested'").itertuples():
        yield (
            row.file[:-4],
            _wide(_read(f"real/{row.file}"), "value"),
            row.consensus == "stationary",
        )


def developed_on():
    return (each for each in listed() if each[0] not in HELD_OUT)


def held_out():
    return (each for each in listed() if each[0] in HELD_OUT)


def halves():
    """Either half of the periods, where there are 50, and every other unit, where there are 16."""
    for name, panel, stationary in listed():
        if len(panel) >= 50:
            yield f"{name}, early", panel.iloc[: len(panel) // 2], stationary
            yield f"{name}, late", panel.iloc[len(panel) // 2 :], stationary
        if panel.shape[1] >= 16:
            yield f"{name}, half the units", panel.iloc[:, ::2], stationary


def others():
    """Other sources and variables: trending levels, and their growth."""
    from linearmodels.datasets import french
    from statsmodels.datasets import elnino, fertility, grunfeld

    macro, states = _read("data/macrots.csv").set_index("variable"), _read("data/produc.csv")
    firms = grunfeld.load_pandas().data.astype({"year": int}).set_index(["firm", "year"])
    health = _read("data/cointegration/oecd_health.csv")
    houses = _read("data/cointegration/us_house_prices.csv")
    ppp = _read("data/cointegration/pedroni_ppp.csv")
    with_growth = {
        "EU GDP": np.log(_wide(macro.loc["GDP"], "value")),
        "EU consumption": np.log(_wide(macro.loc["CONS"], "value")),
        "states' employment": np.log(_wide(states, "emp")),
        "states' income": _wide(houses, "lincome"),
        "OECD health spending": _wide(health, "loghex"),
        "OECD GDP to 2001": _wide(health, "loggdp"),
        "GDP since 1870": _wide(_read("data/maddison15.csv"), "lgdp"),
        "monthly exchange rates": _wide(ppp, "logexrate"),
        "portfolios": np.log1p(french.load().loc[:, "S1V1":"S5M5"]).cumsum().iloc[-300:],
    }
    for name, panel in with_growth.items():
        yield name, panel, False
        yield f"{name}, growth", panel.diff(), True
    births = fertility.load_pandas().data.set_index("Country Code").loc[:, "1960":"2011"]
    yield "fertility", births.dropna().iloc[::3].T, False
    yield "states' private capital", np.log(_wide(states, "pc")), False
    yield "monthly relative prices", _wide(ppp, "logratio"), False
    yield "firms' capital", np.log(firms["capital"]).unstack("firm"), False
    yield "firms' returns", np.log(firms["value"]).unstack("firm").diff(), True
    yield "firms' investment growth", np.log(firms["invest"]).unstack("firm").diff(), True
    yield "changes in bond yields", _wide(_read("data/parity.csv"), "il").diff(), True
    yield "sea temperature by month", elnino.load_pandas().data.set_index("YEAR"), True
