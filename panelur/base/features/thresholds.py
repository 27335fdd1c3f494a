"""Every threshold at which a feature counts as found."""

#: The fewest changes that say anything about a unit's dynamics.
FEWEST_CHANGES = 11

#: The t-ratios, of the units' average or of a quarter of the units, that show a drift.
DRIFT = (4.0, 2.5)
#: Those of the average or of half the units that show a change in it.
CHANGE_OF_DRIFT = (5.0, 3.5)

#: The share of a unit's variance that lies in the product of its two largest jumps, summed over the
#: units and divided by the root of their number, from which a p-value may be off.
JUMPS = 0.5
#: The size of a jump that most units share, as a multiple of the changes in nearby periods.
COMMON_JUMP = 4.5

#: The first eigenvalue of a clear common factor, as a multiple of the largest that noise gives.
CLEAR_FACTOR = 1.4
#: The level at which the units of a short panel are found to move together.
COMOVEMENT_LEVEL = 0.025

#: The pooled first-order roots below which a panel is like white noise, and above which like walks.
WHITE_ROOT = 0.3
WALK_ROOT = 0.85
#: Changes alternate more than a walk's if their signs have a lower autocorrelation. A root of 0.6
#: gives -0.13.
ALTERNATING = -0.1

#: The share of units more persistent than the median random walk, in a panel that is like walks.
PERSISTENT_SHARE = 0.4
#: The units revert too fast for a unit root if that share and their autocorrelation are below
#: these.
FAST_SHARE = 1 / 8
FAST_ROOT = 0.55
#: However short a series is, a von Neumann ratio above this is no sign of a unit root.
HIGHEST_RATIO = {"c": 1 / 2, "ct": 2 / 3}

#: Log likelihood ratios: what is clear evidence of a walk plus noise, and by how much a unit may
#: favour a stationary model and still leave a doubt.
NOISE_EVIDENCE = 3.0
NOISE_DOUBT = 0.3
#: By how much a common factor may favour the units' own dynamics, and still be taken for a walk.
SHARED_TREND_DOUBT = 1.5

#: The chance that a panel without seasons is taken for seasonal, and the least share of the
#: changes' variance that seasonal means must explain.
SEASONS_LEVEL = 0.001
SEASONS_SHARE = 0.1
#: The autocorrelation at one year that shows seasons in the typical unit; and the one, at both one
#: year and two, that shows a changing pattern in a single unit.
YEARLY_REPEAT = 0.5
CHANGING_SEASONS = 0.3
