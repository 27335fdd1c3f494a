"""Recognise units that are groups of other units: by their names, their codes or their values."""

import re
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from panelur._typing import Array


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# A name is a group's if it has one of _GROUPS, and nothing but those and _QUALIFIERS. So neither
# "Central African Republic" nor "Bank of America" is one.
_WHOLES = _words("world wld global total totals average aggregate overall")
_GROUPS = _WHOLES | _words(
    """africa america americas asia europe oceania caribbean mideast baltics melanesia polynesia
    eu eurozone oecd oecde asean brics nafta usmca efta eea opec apec mercosur ecowas sadc gcc cis
    mena ida ibrd hipc ldc ldcs lldcs sids income dividend fragile developing developed emerging
    advanced emu euu oed"""
)
_QUALIFIERS = _words(
    """north south east west northern southern eastern western southeast southeastern central middle
    latin sub saharan subsaharan arab pacific and the of rest other all non only blend area region
    members member states nations high low lower upper least less more early late pre post
    demographic conflict affected situations market markets grand national"""
)
_PHRASES = re.compile(
    r"\b(countries|economies|small states|euro ?(area|zone)|european (union|economic area))\b"
    r"|^(all (states|regions|provinces|industries|sectors|firms)|not classified|western hemisphere"
    r"|australia and new zealand|commonwealth of independent states)$"
    r"|^(eu ?\d\d|ea ?[12]\d|eea ?\d\d)\b|^owid (?!kos|cyn|[a-z]{3}$)|^owid (wrl|[hl]ic|[lu]mc)$"
)
_NOT_GROUPS = {"south africa", "america", "global", "income", "dividend", "advanced"}
# Also tickers, airports or first names: they count only among the codes of countries.
_CODES = _words(
    """AFE AFW ARB CEB CSS EAP EAR EAS ECA ECS FCS HIC HPC IBD IBT IDA IDB IDX INX LAC LCN LDC LIC
    LMC LMY LTE MEA MIC MNA NAC OSS PRE PSS PST SAS SSA SSF SST TEA TEC TLA TMN TSA TSS UMC EA EU
    EEA CIS GCC G7 G20 G-7 G-20"""
)
_COUNTRIES = _words(
    """ABW AFG AGO ALB AND ARE ARG ARM ATG AUS AUT AZE BDI BEL BEN BFA BGD BGR BHR BHS BIH BLR BLZ
    BOL BRA BRB BRN BTN BWA CAF CAN CHE CHL CHN CIV CMR COD COG COL COM CPV CRI CUB CYP CZE DEU DJI
    DMA DNK DOM DZA ECU EGY ERI ESP EST ETH FIN FJI FRA GAB GBR GEO GHA GIN GMB GNB GNQ GRC GRD GTM
    GUY HKG HND HRV HTI HUN IDN IND IRL IRN IRQ ISL ISR ITA JAM JOR JPN KAZ KEN KGZ KHM KOR KWT LAO
    LBN LBR LBY LKA LSO LTU LUX LVA MAR MDA MDG MDV MEX MKD MLI MLT MMR MNE MNG MOZ MRT MUS MWI MYS
    NAM NER NGA NIC NLD NOR NPL NZL OMN PAK PAN PER PHL PNG POL PRT PRY QAT ROU RUS RWA SAU SDN SEN
    SGP SLE SLV SOM SRB SUR SVK SVN SWE SWZ SYC SYR TCD TGO THA TJK TKM TTO TUN TUR TZA UGA UKR URY
    USA UZB VEN VNM YEM ZAF ZMB ZWE
    AT BE BG CH CY CZ DE DK EE EL ES FI FR GB GR HR HU IE IS IT JP LT LU LV MT NL NO PL PT RO SE SI
    SK UK US"""
)
_LEAST_PERIODS, _MOST_PERIODS, _TOLERANCE = 8, 60, 0.05
# The search for sums of some of the units takes at most so many periods and units.
_SUM_PERIODS, _SUM_UNITS = 120, 400


def likely_aggregates(
    units: pd.Index, grids: Iterable[Array] = (), thorough: bool = False
) -> Array:
    """Mark the likely aggregates among distinct units. ``grids`` are their (T, N) variables.

    A ``thorough`` search for subtotals takes longer where there are more units than periods.
    """
    marked = np.zeros(len(units), bool)
    if not pd.api.types.is_numeric_dtype(units):
        marked = _by_name([str(unit).strip() for unit in units])
    plain = np.flatnonzero(~marked)
    for grid in grids:
        marked[plain] |= _by_values(grid[-_MOST_PERIODS:, plain])
        if 4 <= len(units) <= _SUM_UNITS:
            marked |= _subtotals(grid[-_SUM_PERIODS:], thorough)
    return marked


def _by_name(names: list[str]) -> Array:
    others = [name for name in names if name not in _CODES]
    coded = sum(name in _COUNTRIES for name in others) >= len(others) / 2
    coded = coded or not {"WLD", "EUU", "OED"}.isdisjoint(names)
    marked = np.array(
        [coded if name in _CODES else any(map(_names_group, name.split(" / "))) for name in names],
        bool,
    )
    if marked.all():
        # A panel of regions or income groups: only the whole contains the others.
        marked = np.array([_simple(name) in _WHOLES for name in names], bool)
    return marked


def _simple(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).lower().replace("&", " and ")
    return " ".join(re.findall(r"[^\W_]+", text))


def _names_group(name: str) -> bool:
    # What follows in brackets or after "excluding" changes the members, not the kind.
    core = _simple(re.split(r"[(:]|\b(?:excl|except|incl)", name, flags=re.IGNORECASE)[0])
    if _PHRASES.search(core):
        return True
    words = set(re.findall(r"[^\W\d]+", core))
    if core in _NOT_GROUPS or core.startswith("south africa "):
        return False
    return bool(words & _GROUPS) and words <= _GROUPS | _QUALIFIERS


def _by_values(grid: Array) -> Array:
    """Units that are the sum or the mean of the others, to a small part of a typical change."""
    marked, seen = np.zeros(grid.shape[1], bool), np.isfinite(grid)
    enough = np.flatnonzero((seen[1:] & seen[:-1]).sum(axis=0) >= _LEAST_PERIODS - 1)
    if enough.size < 4:
        return marked
    with np.errstate(all="ignore"):
        grid = np.where(seen, grid, np.nan)
        total, count = np.nansum(grid, axis=1)[:, None], seen.sum(axis=1)[:, None]
        own = grid[:, enough]
        room = _TOLERANCE * np.nanstd(np.diff(own, axis=0), axis=0)
        # Beside regions, or regions and divisions, the total is counted two or three more times.
        for times in range(2, min(5, enough.size - 1)):
            marked[enough] |= _size(total - times * own) < room
        apart = own - total / count
        typical = _TOLERANCE * np.median(np.nanstd(np.diff(apart, axis=0), axis=0))
        marked[enough] |= _size(apart) < np.minimum(room, typical)
    # Copies of one series all equal their mean.
    return marked if marked.sum() <= 2 else np.zeros_like(marked)


def _subtotals(grid: Array, thorough: bool) -> Array:
    """Units that are the sum of some others, as a region is of its states."""
    marked, seen = np.zeros(grid.shape[1], bool), np.isfinite(grid)
    counts = seen.sum(axis=0)
    used = np.flatnonzero(counts >= max(0.8 * counts.max(), _LEAST_PERIODS))
    values = grid[np.ix_(seen[:, used].all(axis=1), used)]
    if len(values) < _LEAST_PERIODS or used.size < 4 or not values.any():
        return marked
    values = values / np.abs(values).max()
    order = _size(values).argsort()
    used, values = used[order], values[:, order]
    room = _TOLERANCE * np.diff(values, axis=0).std(axis=0)
    candidates, fit = _candidates(values, room, thorough)
    for unit in candidates[room[candidates] > 1e-9 * _size(values)[candidates]]:
        smaller = np.flatnonzero(~marked[used[:unit]])
        weights = np.round(fit(values[:, smaller], values[:, unit]))
        whole, parts = unit, smaller[weights == 1]
        if parts.size == 1:  # Flows of both signs may add up to less than the largest.
            whole, parts = parts[0], np.append(smaller[weights == -1], unit)
        # A near copy of one unit is no sum, whichever tiny unit is added to it.
        several = np.count_nonzero(_TOLERANCE * room[whole] < room[parts]) > 1
        exact = _size(values[:, whole] - values[:, parts].sum(axis=1)) < room[whole]
        marked[used[whole]] |= several and exact
    return marked


def _candidates(
    values: Array, room: Array, thorough: bool
) -> tuple[Array, Callable[[Array, Array], Array]]:
    """Those of the columns, sorted by size, that may be sums, and a way to find their terms."""
    periods, units = values.shape
    if units < periods:
        unexplained = np.abs(np.diag(np.linalg.qr(values, mode="r"))) / np.sqrt(periods)
        return np.flatnonzero(unexplained[2:] < room[2:]) + 2, _least_squares
    # Any unit is a combination of so many others. The slower search for positive weights is made
    # if the largest shows, by being counted three times or more, that there are subtotals.
    total = values.sum(axis=1)
    nested = any(_size(total - times * values[:, -1]) < room[-1] for times in (3, 4, 5))
    return np.arange(2, units if nested or thorough else 0), _positive_least_squares


def _least_squares(terms: Array, total: Array) -> Array:
    return np.linalg.lstsq(terms, total, rcond=None)[0]


def _positive_least_squares(terms: Array, total: Array) -> Array:
    from scipy.optimize import nnls

    try:
        return np.asarray(nnls(terms, total)[0])
    except RuntimeError:  # No convergence
        return np.zeros(terms.shape[1])


def _size(residuals: Array) -> Array:
    return np.asarray(np.sqrt(np.nanmean(residuals**2, axis=0)))
