from ..spec import catalogue, quantities
from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import Parallel
from ..spec.fitting import DetectionTerms, OccupancyChoices, OccupancyTerms, RunChoices
from ..spec.options import Options, options_from
from ..spec.outputs import FlagValue, FolderOutput, LayerOutput, NumberValue, RasterOutput
from ..spec.parameters import Choice, Geometry, MultipleChoice
from ..spec.styles import shaded
from ..spec.surveys import ManySpecies, SeasonField, SitesOrLongTable, VisitChoice

_OFFERED = sorted((spec.batch, key) for key, spec in catalogue.families().items() if spec.batch)
MODELS = {key: model for model, key in _OFFERED}  # by the family's key
_Model = options_from(
    "Model", [(model.number, model.key, model.label) for model in MODELS.values()]
)
_OWN_FILES = {file: output for model in MODELS.values() for file, output in model.files.items()}


class Write(Options):
    OCCUPANCY = 0, "Occupancy raster"
    OCCURRENCE = 1, "Occurrence raster"
    ESTIMATES = 2, "Estimates"
    REPORT = 3, "Report"
    SITES = 4, "Sites with occupancy"
    FIT = 5, "Saved fit"
    MORE_MAPS = 6, "Change, colonisation and arrows (range shifts)"


# Each species' files, by the outputs' names. A model skips those that it has not.
FILES = {
    Write.OCCUPANCY: {"OCCUPANCY": "occupancy.tif", "OCCUPANCY_SD": "occupancy_sd.tif"},
    Write.OCCURRENCE: {"OCCURRENCE": "occurrence.tif"},
    Write.ESTIMATES: {"ESTIMATES": "estimates.csv"},
    Write.REPORT: {"REPORT": "report.html"},
    Write.SITES: {"OUTPUT": "sites.gpkg"},
    Write.FIT: {"FIT": "fit.nc"},
    Write.MORE_MAPS: {output.name: file for file, output in _OWN_FILES.items()},
}
_STYLES = {
    "richness.tif": shaded(quantities.RICHNESS),
    "*/occupancy.tif": shaded(quantities.OCCUPANCY),
    "*/occupancy_sd.tif": shaded(quantities.OCCUPANCY.uncertainty),
    "*/occurrence.tif": shaded(quantities.OCCURRENCE),
    "*/sites.gpkg": shaded(quantities.OCCUPANCY, "occupancy"),
    **{f"*/{file}": output.style for file, output in _OWN_FILES.items() if output.style},
}


class Spec(Algorithm):
    """Fits one model to many species, and maps their richness.

    A wide table has a field for each species. A long one has a field that names the species.
    Each species' results go in the folder as it finishes. Run it again on the same folder, and it
    does only what is missing or has changed. A species that fails is listed in the summary.
    One whose range the data cannot tell counts towards richness only where it was found.

    Example: pentads, the cards from “Import atlas cards”, and all their species' fields.
    """

    id = "occupancy_batch"
    title = "Occupancy of many species"
    group = ToolboxGroup.FIT

    sites = SitesOrLongTable
    visits = ManySpecies
    MODEL = Choice("Model", _Model[0], worded=2)
    season = SeasonField
    SEASON = SeasonField.SEASON.but(needed=False)
    occupancy = OccupancyTerms
    detection = DetectionTerms
    WRITE = MultipleChoice(
        "Write for each species",
        [Write.OCCUPANCY, Write.OCCURRENCE, Write.ESTIMATES, Write.REPORT],
        worded=7,
    )
    of_models = [one.but(advanced=True) for model in MODELS.values() for one in model.parameters]
    visit_choice = VisitChoice
    choices = [one for one in OccupancyChoices.parameters.values() if one is not RunChoices.THREADS]
    parallel = Parallel
    FOLDER = FolderOutput("Folder of results", _STYLES)
    SUMMARY = LayerOutput("Summary of the species", Geometry.TABLE)
    RICHNESS = RasterOutput("Species richness", shaded(quantities.RICHNESS, main=True))
    OUTPUT = LayerOutput(
        "Sites with richness", style=shaded(quantities.RICHNESS, "richness"), usual=False
    )
    PASSED = FlagValue("Every fitted species passed its checks")
    FITTED = NumberValue("Species fitted in this run")
    REUSED = NumberValue("Species already done")
    FAILED = NumberValue("Species that failed")
    NOT_CONVERGED = NumberValue("Species that did not converge")
    NOT_PASSED = NumberValue("Species that failed their checks")
    CANNOT_TELL = NumberValue("Species whose range the data cannot tell")
