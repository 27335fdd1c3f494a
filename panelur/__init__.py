"""Panel unit root and stationarity tests, with p-values that can be trusted.

Only the names in ``__all__``, here and in ``panelur.extend`` and ``panelur.testing``, are public.
Each is imported when it is first used.
"""

from importlib import import_module
from typing import Any

from panelur import _stored

__version__ = "0.2.0"
_stored.install()

_TESTS = {
    "LevinLinChu": "independent.levin_lin_chu",
    "ImPesaranShin": "independent.im_pesaran_shin",
    "Fisher": "independent.fisher",
    "Breitung": "independent.breitung",
    "BiasCorrectedPooled": "independent.bias_corrected_pooled",
    "PointOptimal": "independent.point_optimal",
    "BecheriDrostAkker": "independent.becheri_drost_akker",
    "RecursiveDetrending": "independent.recursive_detrending",
    "QuasiGLS": "independent.quasi_gls",
    "RandomCoefficient": "independent.random_coefficient",
    "OhSo": "independent.oh_so",
    "RandomEffectsLR": "independent.random_effects_lr",
    "BoundaryCrossing": "independent.boundary_crossing",
    "CIPS": "factor.cips",
    "CSB": "factor.csb",
    "PANIC": "factor.panic",
    "PANICCA": "factor.panicca",
    "MoonPerron": "factor.moon_perron",
    "PhillipsSul": "factor.phillips_sul",
    "Choi2006": "factor.choi_2006",
    "Sul": "factor.sul",
    "FactorUMP": "factor.factor_ump",
    "FactorIV": "factor.factor_iv",
    "ModifiedCIPS": "factor.modified_cips",
    "Hartung": "robust.hartung",
    "TruncatedProduct": "robust.truncated_product",
    "Simes": "robust.simes",
    "BreitungDas": "robust.breitung_das",
    "HerwartzSiedenburg": "robust.herwartz_siedenburg",
    "ChangIV": "robust.chang_iv",
    "ChangSong": "robust.chang_song",
    "ShinKang": "robust.shin_kang",
    "DemetrescuHanck": "robust.demetrescu_hanck",
    "ChangBootstrap": "robust.chang_bootstrap",
    "PalmSmeekesUrbain": "robust.palm_smeekes_urbain",
    "BootstrapUnion": "robust.bootstrap_union",
    "Lopez": "robust.lopez",
    "SURADF": "robust.suradf",
    "CovariateADF": "robust.covariate_adf",
    "PooledCovariate": "robust.pooled_covariate",
    "MultipleTesting": "classification.multiple_testing",
    "SequentialPanelSelection": "classification.sequential_panel_selection",
    "SequentialQuantile": "classification.sequential_quantile",
    "NgFraction": "classification.ng_fraction",
    "CommonTrendsRank": "classification.common_trends_rank",
    "PanelHEGY": "seasonal.panel_hegy",
    "SeasonalIV": "seasonal.seasonal_iv",
    "Hadri": "stationarity.hadri",
    "YinWu": "stationarity.yin_wu",
    "ShinSnell": "stationarity.shin_snell",
    "BaiNgStationarity": "stationarity.bai_ng_stationarity",
    "HadriKurozumi": "stationarity.hadri_kurozumi",
    "DemetrescuHasslerTarcolea": "stationarity.demetrescu_hassler_tarcolea",
    "HarrisLeybourneMcCabe": "stationarity.harris_leybourne_mc_cabe",
    "ImLeeTieslau": "breaks.im_lee_tieslau",
    "InnovationalBreak": "breaks.innovational_break",
    "FourierCIPS": "breaks.fourier_cips",
    "UcarOmay": "breaks.ucar_omay",
    "PersistenceChange": "breaks.persistence_change",
    "CarrionBarrioLopez": "breaks.carrion_barrio_lopez",
    "HadriRao": "breaks.hadri_rao",
    "HarrisTzavalis": "short.harris_tzavalis",
    "HarrisTzavalisLM": "short.harris_tzavalis_lm",
    "DeBlanderDhaene": "short.de_blander_dhaene",
    "DeWachterHarrisTzavalis": "short.de_wachter_harris_tzavalis",
    "KruinigerTzavalis": "short.kruiniger_tzavalis",
    "FixedTBreitung": "short.fixed_t_breitung",
    "FirstDifferenceML": "short.first_difference_ml",
    "FactorGMM": "short.factor_gmm",
    "ChoiShortPanel": "short.choi_short_panel",
    "KaraviasTzavalis": "short.karavias_tzavalis",
    "GeneralizedFixedT": "short.generalized_fixed_t",
    "HadriLarsson": "short.hadri_larsson",
}
_OTHERS = {
    "Panel": "data.panel",
    "PanelModel": "base.model",
    "PanelUnitRootResults": "results.results",
    "PanelDataError": "errors",
    "PanelDataWarning": "errors",
    "SpecificationError": "errors",
    "available_tests": "base.registry",
    "simulate_panel": "data.simulate",
    "read_panel": "data.reading",
    "cross_section_dependence": "diagnostics.dependence",
    "select_factors": "diagnostics.selection",
    "compare": "workflow.comparison.compare",
    "analyze": "workflow.analysis.analyze",
    "power": "workflow.simulation.power",
    "local_power": "workflow.simulation.local_power",
}

__all__ = [*_OTHERS, *_TESTS]


def __getattr__(name: str) -> Any:
    if name in ("extend", "testing"):
        return import_module(f"panelur.{name}")
    module = _TESTS.get(name) or _OTHERS.get(name)
    if module is None:
        raise AttributeError(f"module 'panelur' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"panelur.{module}"), name)
    return value


def __dir__() -> list[str]:
    return sorted([*__all__, "extend", "testing"])
