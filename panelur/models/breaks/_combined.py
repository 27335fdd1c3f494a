"""What the tests that combine their units' p-values share."""

from panelur import extend as ext
from panelur.models.components.combined import combined_statistics


class CombinedModel(ext.PanelModel):
    """A test whose statistics are those of ``combine_probits``."""

    statistics = combined_statistics(0, "Z", "P", "L*", "Pm")

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        described = combined_statistics(self.panel.nentity)
        return {name: described[name] for name in super().describe(observed)}
