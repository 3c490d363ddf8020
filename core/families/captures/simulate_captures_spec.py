from ... import limits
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
    tags = (
        "simulation",
        "SCR",
        "SECR",
        "spatial capture-recapture",
        "trap layout",
        "survey design",
        "test data",
        "power",
    )
    manual = ("planning", "captures")

    detectors = DetectorLayer
    BUFFER = DetectorLayer.BUFFER.but(
        most=limits.METRES,
        help="Animals are placed within this distance of the detectors. If not set: five times σ, "
        "or twelve times for the detection functions with longer tails.",
    )
    DENSITY = Number(
        "Animals per km²",
        0.05,
        help="The mean density of activity centres. They are placed at random, so their number "
        "varies from run to run.",
    )
    DENSITY_RASTER = RasterLayer(
        "Or a raster of density",
        help="In animals per km². It replaces the single value. No animals are placed where it "
        "has no data.",
    )
    G0 = Number(
        "g0 (detection in 24 hours at the centre)",
        0.05,
        most=0.999999,
        help="The chance that a detector at an animal's activity centre detects it within a day.",
    )
    SIGMA = Number(
        "σ (m)",
        1000,
        least=1e-3,
        most=limits.METRES,
        help="How far detection reaches. With the half-normal, an animal spends 95% of its time "
        "within about 2.45 σ of its centre.",
    )
    DURATION = Number(
        "Duration (hours)",
        2160,
        least=1e-3,
        help="The survey starts at a midnight. 2,160 hours are 90 days.",
    )
    ACTIVITY = Text(
        "Activity over the cycle",
        help="Relative levels for equal steps from midnight, such as 3 1 0 2 for the four "
        "quarters of a day. If not set, activity is constant.",
    )
    details = TrappingDetails
    Z = Number(
        "Shape of the hazard-rate function",
        5,
        least=0.1,
        help="Its z. A large value keeps detection high out to σ, and then drops it sharply. The "
        "other functions do not use it.",
        advanced=True,
    )
    SEED = Common.SEED
    CAPTURES = LayerOutput(
        "Simulated captures",
        Geometry.TABLE,
        help="A row for each capture, ready for “Density from captures” with the same detectors "
        "and duration.",
    )
    TRUTH = LayerOutput(
        "Activity centres (simulated)",
        Geometry.POINTS,
        usual=False,
        help="A point for every animal, with 1 in the field detected if it was caught.",
    )
