"""The module that holds each public name. The tests are in the order in which they are listed."""

import re

_FAMILIES = {
    "independent": "LevinLinChu ImPesaranShin Fisher Breitung BiasCorrectedPooled PointOptimal "
    "BecheriDrostAkker RecursiveDetrending QuasiGLS RandomCoefficient OhSo "
    "RandomEffectsLR BoundaryCrossing",
    "factor": "CIPS CSB PANIC PANICCA MoonPerron PhillipsSul Choi2006 Sul FactorUMP "
    "FactorIV ModifiedCIPS",
    "robust": "Hartung TruncatedProduct Simes BreitungDas HerwartzSiedenburg "
    "HerwartzMaxandWalle ChangIV ChangSong ShinKang DemetrescuHanck "
    "ChangBootstrap PalmSmeekesUrbain BootstrapUnion Lopez SURADF TaylorSarno "
    "CovariateADF PooledCovariate",
    "classification": "MultipleTesting SequentialPanelSelection SequentialQuantile NgFraction "
    "CommonTrendsRank",
    "seasonal": "PanelHEGY SeasonalIV",
    "stationarity": "Hadri YinWu ShinSnell BaiNgStationarity HadriKurozumi "
    "DemetrescuHasslerTarcolea HarrisLeybourneMcCabe",
    "breaks": "ImLeeTieslau InnovationalBreak FourierCIPS BaiCarrion UcarOmay "
    "PersistenceChange CarrionBarrioLopez HadriRao",
    "short": "HarrisTzavalis HarrisTzavalisLM DeBlanderDhaene DeWachterHarrisTzavalis "
    "KruinigerTzavalis FixedTBreitung FirstDifferenceML FactorGMM ChoiShortPanel "
    "KaraviasTzavalis GeneralizedFixedT HadriLarsson",
    "explosive": "PanelGSADF",
    "joint": "JointTest",
    "cointegration": "Pedroni Kao WesterlundRatio WesterlundECM BanerjeeCarrion",
}
#: A test's module has its name in snake case.
_WORD_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z\d])|(?<=[A-Z])(?=[A-Z][a-z])")
TESTS = {
    name: f"models.{family}.{_WORD_BOUNDARY.sub('_', name).lower()}"
    for family, names in _FAMILIES.items()
    for name in names.split()
}
OTHERS = {
    "Panel": "data.panel",
    "PanelModel": "base.model",
    "PanelUnitRootResults": "results.results",
    "Persistence": "models.persistence.persistence",
    "PersistenceResults": "models.persistence.results",
    "PanelDataError": "errors",
    "PanelDataWarning": "errors",
    "SpecificationError": "errors",
    "available_tests": "base.registry",
    "simulate_panel": "data.simulate",
    "read_panel": "data.reading",
    "cross_section_dependence": "diagnostics.dependence",
    "select_factors": "diagnostics.selection",
    "SlopeHomogeneity": "diagnostics.slope_homogeneity",
    "DumitrescuHurlin": "diagnostics.causality",
    "MeanGroup": "models.longrun.mean_group",
    "CCE": "models.longrun.cce",
    "PooledMeanGroup": "models.longrun.pooled_mean_group",
    "DynamicOLS": "models.longrun.cointegrating",
    "FullyModifiedOLS": "models.longrun.cointegrating",
    "LongRunResults": "models.longrun.results",
    "compare": "workflow.comparison.compare",
    "analyze": "workflow.analysis.analyze",
    "Analysis": "workflow.analysis.analyze",
    "Comparison": "workflow.comparison.compare",
    "power": "workflow.simulation.power",
    "local_power": "workflow.simulation.local_power",
}
