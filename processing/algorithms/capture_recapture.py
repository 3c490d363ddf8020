from __future__ import annotations

from .. import captures, fitting, styles
from .. import parameters as p
from ..algorithm import FIT, Algorithm


class CaptureRecapture(Algorithm):
    """Estimates the density of animals that can be told apart, from where and when each was caught.

    Times are date-times, or hours from a midnight start together with the duration. Outages count
    to the hour. In single-catch traps, a capture with no animal named is a trap sprung by something
    else. Without a mask or a buffer, one is made to suit the data.

    Example: the three outputs of “Import captures” with its duration, and a spline hazard to see
    the daily activity.
    """

    title = "Density from captures"
    section = FIT
    flags_out = fitting.FittingAlgorithm.flags_out
    numbers = fitting.FittingAlgorithm.numbers
    styles = {
        "DENSITY": styles.from_zero(),
        "DENSITY_SD": styles.from_zero(1, styles.PALE_TO_DARK),
        "CENTRES": styles.from_zero(1, styles.PALE_TO_DARK),
    }

    def parameters(self) -> list[p.Parameter]:
        records = [
            "Capture times",
            "Detected or not, by occasion",
            "Counts by occasion",
            "Total counts (times unknown)",
        ]
        return [
            *captures.detectors(optional=True),
            p.source("CAPTURES", "Captures, one to a row"),
            p.field("ANIMAL", "Animal", "CAPTURES"),
            p.field("CAPTURE_DETECTOR", "Detector of each capture", "CAPTURES"),
            p.field("TIME", "Time of each capture", "CAPTURES"),
            p.number("DURATION", "Duration of the survey (hours)"),
            p.any_layer("MASK", "Habitat mask: points, polygons or raster"),
            p.choice("HAZARD", "Activity over the day", ["Constant", "Cosine", "Cyclic spline"]),
            p.choice(
                "BEHAVIOUR", "Response to first capture", ["None", "In g0", "In σ", "In both"]
            ),
            p.layers("DENSITY_RASTERS", "Covariates of density", p.RASTER),
            p.source("REGIONS", "Estimate abundance within", p.POLYGONS, optional=True),
            *p.advanced(
                p.explained(
                    p.text("DENSITY_FORMULA", "Density formula"),
                    "Of the rasters' names, the mask's fields, and x and y (km from the "
                    "detectors' centre).",
                ),
                p.fields("G0_FIELDS", "Detector covariates of g0", "DETECTORS"),
                p.fields("SIGMA_FIELDS", "Detector covariates of σ", "DETECTORS"),
                p.choice("RECORD", "Use of the captures", records),
                p.count("KNOTS", "Knots of the spline", 6, 4),
                p.field("RELEASE", "Time of each release", "CAPTURES"),
                p.text("START", "Start of the survey, for date-times"),
                p.text("END", "End of the survey, for date-times"),
                p.field("OCCASION", "Occasion of each capture", "CAPTURES"),
                p.text("HABITAT", "Field of the mask that is 0 where there is no habitat"),
                p.source("NON_HABITAT", "Not habitat", p.POLYGONS, optional=True),
                p.number("SPACING", "Spacing of the mask (m), automatic if not set"),
                p.flag("CHECK", "Check the fit against simulated surveys", True),
            ),
            *captures.reading(),
            *captures.details(),
            *p.spelling(),
            p.raster_output("DENSITY", "Density per km²"),
            p.raster_output("DENSITY_SD", "Standard error of density", usual=False),
            p.raster_output("CENTRES", "Detected animals' activity centres"),
            p.sink("ABUNDANCE", "Abundance by region", p.POLYGONS),
            *fitting.summaries(),
        ]
