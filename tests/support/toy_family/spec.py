from ...spec import quantities
from ...spec.algorithm import FamilyAlgorithm
from ...spec.common import Common
from ...spec.fitting import FitOutputs
from ...spec.outputs import RasterOutput
from ...spec.parameters import Field
from ...spec.styles import shaded
from ...spec.surveys import SiteLayer


class Spec(FamilyAlgorithm):
    """Estimates the mean of counts.

    Example: the nests at each site.
    """

    id = "toy_counts"
    title = "Mean of counts"
    family = "toy"
    comparable = False

    sites = SiteLayer
    COUNT = Field("Count", SiteLayer.SITES, needed=True)
    CHECK = Common.CHECK
    MEAN = RasterOutput("Mean count", shaded(quantities.RICHNESS))
    outputs = FitOutputs
