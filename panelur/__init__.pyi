# The lazily imported names, for editors and type checkers.

from panelur import testing as testing
from panelur.base.model import PanelModel as PanelModel
from panelur.base.registry import available_tests as available_tests
from panelur.breaks.bai_carrion import BaiCarrion as BaiCarrion
from panelur.breaks.carrion_barrio_lopez import CarrionBarrioLopez as CarrionBarrioLopez
from panelur.breaks.fourier_cips import FourierCIPS as FourierCIPS
from panelur.breaks.hadri_rao import HadriRao as HadriRao
from panelur.breaks.im_lee_tieslau import ImLeeTieslau as ImLeeTieslau
from panelur.breaks.innovational_break import InnovationalBreak as InnovationalBreak
from panelur.breaks.persistence_change import PersistenceChange as PersistenceChange
from panelur.breaks.ucar_omay import UcarOmay as UcarOmay
from panelur.classification.common_trends_rank import CommonTrendsRank as CommonTrendsRank
from panelur.classification.multiple_testing import MultipleTesting as MultipleTesting
from panelur.classification.ng_fraction import NgFraction as NgFraction
from panelur.classification.sequential_panel_selection import (
    SequentialPanelSelection as SequentialPanelSelection,
)
from panelur.classification.sequential_quantile import SequentialQuantile as SequentialQuantile
from panelur.cointegration.banerjee_carrion import BanerjeeCarrion as BanerjeeCarrion
from panelur.cointegration.kao import Kao as Kao
from panelur.cointegration.pedroni import Pedroni as Pedroni
from panelur.cointegration.westerlund_ecm import WesterlundECM as WesterlundECM
from panelur.cointegration.westerlund_ratio import WesterlundRatio as WesterlundRatio
from panelur.data.panel import Panel as Panel
from panelur.data.reading import read_panel as read_panel
from panelur.data.simulate import simulate_panel as simulate_panel
from panelur.diagnostics.dependence import cross_section_dependence as cross_section_dependence
from panelur.diagnostics.selection import select_factors as select_factors
from panelur.errors import PanelDataError as PanelDataError
from panelur.errors import PanelDataWarning as PanelDataWarning
from panelur.errors import SpecificationError as SpecificationError
from panelur.explosive.panel_gsadf import PanelGSADF as PanelGSADF
from panelur.factor.choi_2006 import Choi2006 as Choi2006
from panelur.factor.cips import CIPS as CIPS
from panelur.factor.csb import CSB as CSB
from panelur.factor.factor_iv import FactorIV as FactorIV
from panelur.factor.factor_ump import FactorUMP as FactorUMP
from panelur.factor.modified_cips import ModifiedCIPS as ModifiedCIPS
from panelur.factor.moon_perron import MoonPerron as MoonPerron
from panelur.factor.panic import PANIC as PANIC
from panelur.factor.panicca import PANICCA as PANICCA
from panelur.factor.phillips_sul import PhillipsSul as PhillipsSul
from panelur.factor.sul import Sul as Sul
from panelur.independent.becheri_drost_akker import BecheriDrostAkker as BecheriDrostAkker
from panelur.independent.bias_corrected_pooled import BiasCorrectedPooled as BiasCorrectedPooled
from panelur.independent.boundary_crossing import BoundaryCrossing as BoundaryCrossing
from panelur.independent.breitung import Breitung as Breitung
from panelur.independent.fisher import Fisher as Fisher
from panelur.independent.im_pesaran_shin import ImPesaranShin as ImPesaranShin
from panelur.independent.levin_lin_chu import LevinLinChu as LevinLinChu
from panelur.independent.oh_so import OhSo as OhSo
from panelur.independent.point_optimal import PointOptimal as PointOptimal
from panelur.independent.quasi_gls import QuasiGLS as QuasiGLS
from panelur.independent.random_coefficient import RandomCoefficient as RandomCoefficient
from panelur.independent.random_effects_lr import RandomEffectsLR as RandomEffectsLR
from panelur.independent.recursive_detrending import RecursiveDetrending as RecursiveDetrending
from panelur.joint.joint_test import JointTest as JointTest
from panelur.results.results import PanelUnitRootResults as PanelUnitRootResults
from panelur.robust.bootstrap_union import BootstrapUnion as BootstrapUnion
from panelur.robust.breitung_das import BreitungDas as BreitungDas
from panelur.robust.chang_bootstrap import ChangBootstrap as ChangBootstrap
from panelur.robust.chang_iv import ChangIV as ChangIV
from panelur.robust.chang_song import ChangSong as ChangSong
from panelur.robust.covariate_adf import CovariateADF as CovariateADF
from panelur.robust.demetrescu_hanck import DemetrescuHanck as DemetrescuHanck
from panelur.robust.hartung import Hartung as Hartung
from panelur.robust.herwartz_maxand_walle import HerwartzMaxandWalle as HerwartzMaxandWalle
from panelur.robust.herwartz_siedenburg import HerwartzSiedenburg as HerwartzSiedenburg
from panelur.robust.lopez import Lopez as Lopez
from panelur.robust.palm_smeekes_urbain import PalmSmeekesUrbain as PalmSmeekesUrbain
from panelur.robust.pooled_covariate import PooledCovariate as PooledCovariate
from panelur.robust.shin_kang import ShinKang as ShinKang
from panelur.robust.simes import Simes as Simes
from panelur.robust.suradf import SURADF as SURADF
from panelur.robust.taylor_sarno import TaylorSarno as TaylorSarno
from panelur.robust.truncated_product import TruncatedProduct as TruncatedProduct
from panelur.seasonal.panel_hegy import PanelHEGY as PanelHEGY
from panelur.seasonal.seasonal_iv import SeasonalIV as SeasonalIV
from panelur.short.choi_short_panel import ChoiShortPanel as ChoiShortPanel
from panelur.short.de_blander_dhaene import DeBlanderDhaene as DeBlanderDhaene
from panelur.short.de_wachter_harris_tzavalis import (
    DeWachterHarrisTzavalis as DeWachterHarrisTzavalis,
)
from panelur.short.factor_gmm import FactorGMM as FactorGMM
from panelur.short.first_difference_ml import FirstDifferenceML as FirstDifferenceML
from panelur.short.fixed_t_breitung import FixedTBreitung as FixedTBreitung
from panelur.short.generalized_fixed_t import GeneralizedFixedT as GeneralizedFixedT
from panelur.short.hadri_larsson import HadriLarsson as HadriLarsson
from panelur.short.harris_tzavalis import HarrisTzavalis as HarrisTzavalis
from panelur.short.harris_tzavalis_lm import HarrisTzavalisLM as HarrisTzavalisLM
from panelur.short.karavias_tzavalis import KaraviasTzavalis as KaraviasTzavalis
from panelur.short.kruiniger_tzavalis import KruinigerTzavalis as KruinigerTzavalis
from panelur.stationarity.bai_ng_stationarity import BaiNgStationarity as BaiNgStationarity
from panelur.stationarity.demetrescu_hassler_tarcolea import (
    DemetrescuHasslerTarcolea as DemetrescuHasslerTarcolea,
)
from panelur.stationarity.hadri import Hadri as Hadri
from panelur.stationarity.hadri_kurozumi import HadriKurozumi as HadriKurozumi
from panelur.stationarity.harris_leybourne_mc_cabe import (
    HarrisLeybourneMcCabe as HarrisLeybourneMcCabe,
)
from panelur.stationarity.shin_snell import ShinSnell as ShinSnell
from panelur.stationarity.yin_wu import YinWu as YinWu
from panelur.workflow.analysis.analyze import analyze as analyze
from panelur.workflow.comparison.compare import compare as compare
from panelur.workflow.simulation.local_power import local_power as local_power
from panelur.workflow.simulation.power import power as power

__version__: str
