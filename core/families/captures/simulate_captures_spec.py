from ...spec.algorithm import Algorithm, ToolboxGroup
from ...spec.common import Common
from ...spec.outputs import LayerOutput
from ...spec.parameters import Geometry, Number, RasterLayer, Text
from .spec import DetectorLayer, TrappingDetails


class Spec(Algorithm):
    """Simulates animals and their captures at your detectors, ready for “Density from captures”.

    Activity is a list of relative levels for equal steps of the cycle, such as 3 1 0 2 for the four
    quarters of a day.

    Example: 0.04 animals per km², g0 of 0.05 and σ of 2,400 m, over 2,160 hours.
    """

    id = "simulate_captures"
    title = "Simulate captures"
    group = ToolboxGroup.PLAN

    detectors = DetectorLayer
    DENSITY = Number("Animals per km²", 0.05)
    DENSITY_RASTER = RasterLayer("Or a raster of them")
    G0 = Number("g0: detection in 24 hours at the centre", 0.05, most=0.999999)
    SIGMA = Number("σ (m)", 1000, least=1e-3)
    DURATION = Number("Duration (hours)", 2160, least=1e-3)
    ACTIVITY = Text("Activity over the cycle")
    details = TrappingDetails
    Z = Number("Shape of the hazard-rate function", 5, least=0.1, advanced=True)
    SEED = Common.SEED
    CAPTURES = LayerOutput("Simulated captures", Geometry.TABLE)
    TRUTH = LayerOutput("Activity centres (simulated)", Geometry.POINTS, usual=False)
