# The lazily imported names, for editors and type checkers.

from panelur import testing as testing
from panelur.base.model import PanelModel as PanelModel
from panelur.base.registry import available_tests as available_tests
from panelur.data.panel import Panel as Panel
from panelur.data.reading import read_panel as read_panel
from panelur.data.simulate import simulate_panel as simulate_panel
from panelur.diagnostics.causality import DumitrescuHurlin as DumitrescuHurlin
from panelur.diagnostics.dependence import cross_section_dependence as cross_section_dependence
from panelur.diagnostics.selection import select_factors as select_factors
from panelur.diagnostics.slope_homogeneity import SlopeHomogeneity as SlopeHomogeneity
from panelur.errors import PanelDataError as PanelDataError
from panelur.errors import PanelDataWarning as PanelDataWarning
from panelur.errors import SpecificationError as SpecificationError
from panelur.models.breaks.bai_carrion import BaiCarrion as BaiCarrion
from panelur.models.breaks.carrion_barrio_lopez import CarrionBarrioLopez as CarrionBarrioLopez
from panelur.models.breaks.fourier_cips import FourierCIPS as FourierCIPS
from panelur.models.breaks.hadri_rao import HadriRao as HadriRao
from panelur.models.breaks.im_lee_tieslau import ImLeeTieslau as ImLeeTieslau
from panelur.models.breaks.innovational_break import InnovationalBreak as InnovationalBreak
from panelur.models.breaks.persistence_change import PersistenceChange as PersistenceChange
from panelur.models.breaks.ucar_omay import UcarOmay as UcarOmay
from panelur.models.classification.common_trends_rank import CommonTrendsRank as CommonTrendsRank
from panelur.models.classification.multiple_testing import MultipleTesting as MultipleTesting
from panelur.models.classification.ng_fraction import NgFraction as NgFraction
from panelur.models.classification.sequential_panel_selection import (
    SequentialPanelSelection as SequentialPanelSelection,
)
from panelur.models.classification.sequential_quantile import (
    SequentialQuantile as SequentialQuantile,
)
from panelur.models.cointegration.banerjee_carrion import BanerjeeCarrion as BanerjeeCarrion
from panelur.models.cointegration.kao import Kao as Kao
from panelur.models.cointegration.pedroni import Pedroni as Pedroni
from panelur.models.cointegration.westerlund_ecm import WesterlundECM as WesterlundECM
from panelur.models.cointegration.westerlund_ratio import WesterlundRatio as WesterlundRatio
from panelur.models.explosive.panel_gsadf import PanelGSADF as PanelGSADF
from panelur.models.factor.choi_2006 import Choi2006 as Choi2006
from panelur.models.factor.cips import CIPS as CIPS
from panelur.models.factor.csb import CSB as CSB
from panelur.models.factor.factor_iv import FactorIV as FactorIV
from panelur.models.factor.factor_ump import FactorUMP as FactorUMP
from panelur.models.factor.modified_cips import ModifiedCIPS as ModifiedCIPS
from panelur.models.factor.moon_perron import MoonPerron as MoonPerron
from panelur.models.factor.panic import PANIC as PANIC
from panelur.models.factor.panicca import PANICCA as PANICCA
from panelur.models.factor.phillips_sul import PhillipsSul as PhillipsSul
from panelur.models.factor.sul import Sul as Sul
from panelur.models.independent.becheri_drost_akker import BecheriDrostAkker as BecheriDrostAkker
from panelur.models.independent.bias_corrected_pooled import (
    BiasCorrectedPooled as BiasCorrectedPooled,
)
from panelur.models.independent.boundary_crossing import BoundaryCrossing as BoundaryCrossing
from panelur.models.independent.breitung import Breitung as Breitung
from panelur.models.independent.fisher import Fisher as Fisher
from panelur.models.independent.im_pesaran_shin import ImPesaranShin as ImPesaranShin
from panelur.models.independent.levin_lin_chu import LevinLinChu as LevinLinChu
from panelur.models.independent.oh_so import OhSo as OhSo
from panelur.models.independent.point_optimal import PointOptimal as PointOptimal
from panelur.models.independent.quasi_gls import QuasiGLS as QuasiGLS
from panelur.models.independent.random_coefficient import RandomCoefficient as RandomCoefficient
from panelur.models.independent.random_effects_lr import RandomEffectsLR as RandomEffectsLR
from panelur.models.independent.recursive_detrending import (
    RecursiveDetrending as RecursiveDetrending,
)
from panelur.models.joint.joint_test import JointTest as JointTest
from panelur.models.longrun.cce import CCE as CCE
from panelur.models.longrun.cointegrating import DynamicOLS as DynamicOLS
from panelur.models.longrun.cointegrating import FullyModifiedOLS as FullyModifiedOLS
from panelur.models.longrun.mean_group import MeanGroup as MeanGroup
from panelur.models.longrun.pooled_mean_group import PooledMeanGroup as PooledMeanGroup
from panelur.models.longrun.results import LongRunResults as LongRunResults
from panelur.models.persistence.persistence import Persistence as Persistence
from panelur.models.persistence.results import PersistenceResults as PersistenceResults
from panelur.models.robust.bootstrap_union import BootstrapUnion as BootstrapUnion
from panelur.models.robust.breitung_das import BreitungDas as BreitungDas
from panelur.models.robust.chang_bootstrap import ChangBootstrap as ChangBootstrap
from panelur.models.robust.chang_iv import ChangIV as ChangIV
from panelur.models.robust.chang_song import ChangSong as ChangSong
from panelur.models.robust.covariate_adf import CovariateADF as CovariateADF
from panelur.models.robust.demetrescu_hanck import DemetrescuHanck as DemetrescuHanck
from panelur.models.robust.hartung import Hartung as Hartung
from panelur.models.robust.herwartz_maxand_walle import HerwartzMaxandWalle as HerwartzMaxandWalle
from panelur.models.robust.herwartz_siedenburg import HerwartzSiedenburg as HerwartzSiedenburg
from panelur.models.robust.lopez import Lopez as Lopez
from panelur.models.robust.palm_smeekes_urbain import PalmSmeekesUrbain as PalmSmeekesUrbain
from panelur.models.robust.pooled_covariate import PooledCovariate as PooledCovariate
from panelur.models.robust.shin_kang import ShinKang as ShinKang
from panelur.models.robust.simes import Simes as Simes
from panelur.models.robust.suradf import SURADF as SURADF
from panelur.models.robust.taylor_sarno import TaylorSarno as TaylorSarno
from panelur.models.robust.truncated_product import TruncatedProduct as TruncatedProduct
from panelur.models.seasonal.panel_hegy import PanelHEGY as PanelHEGY
from panelur.models.seasonal.seasonal_iv import SeasonalIV as SeasonalIV
from panelur.models.short.choi_short_panel import ChoiShortPanel as ChoiShortPanel
from panelur.models.short.de_blander_dhaene import DeBlanderDhaene as DeBlanderDhaene
from panelur.models.short.de_wachter_harris_tzavalis import (
    DeWachterHarrisTzavalis as DeWachterHarrisTzavalis,
)
from panelur.models.short.factor_gmm import FactorGMM as FactorGMM
from panelur.models.short.first_difference_ml import FirstDifferenceML as FirstDifferenceML
from panelur.models.short.fixed_t_breitung import FixedTBreitung as FixedTBreitung
from panelur.models.short.generalized_fixed_t import GeneralizedFixedT as GeneralizedFixedT
from panelur.models.short.hadri_larsson import HadriLarsson as HadriLarsson
from panelur.models.short.harris_tzavalis import HarrisTzavalis as HarrisTzavalis
from panelur.models.short.harris_tzavalis_lm import HarrisTzavalisLM as HarrisTzavalisLM
from panelur.models.short.karavias_tzavalis import KaraviasTzavalis as KaraviasTzavalis
from panelur.models.short.kruiniger_tzavalis import KruinigerTzavalis as KruinigerTzavalis
from panelur.models.stationarity.bai_ng_stationarity import BaiNgStationarity as BaiNgStationarity
from panelur.models.stationarity.demetrescu_hassler_tarcolea import (
    DemetrescuHasslerTarcolea as DemetrescuHasslerTarcolea,
)
from panelur.models.stationarity.hadri import Hadri as Hadri
from panelur.models.stationarity.hadri_kurozumi import HadriKurozumi as HadriKurozumi
from panelur.models.stationarity.harris_leybourne_mc_cabe import (
    HarrisLeybourneMcCabe as HarrisLeybourneMcCabe,
)
from panelur.models.stationarity.shin_snell import ShinSnell as ShinSnell
from panelur.models.stationarity.yin_wu import YinWu as YinWu
from panelur.results.results import PanelUnitRootResults as PanelUnitRootResults
from panelur.workflow.analysis.analyze import Analysis as Analysis
from panelur.workflow.analysis.analyze import analyze as analyze
from panelur.workflow.comparison.compare import Comparison as Comparison
from panelur.workflow.comparison.compare import compare as compare
from panelur.workflow.simulation.local_power import local_power as local_power
from panelur.workflow.simulation.power import power as power

__version__: str
