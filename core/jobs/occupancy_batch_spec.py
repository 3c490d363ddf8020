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
_ALWAYS = {file: output for model in MODELS.values() for file, output in model.always.items()}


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
SPECIES_FILES = [*(file for group in FILES.values() for file in group.values()), *_ALWAYS]
_STYLES = {
    "richness.tif": shaded(quantities.RICHNESS),
    "*/occupancy.tif": shaded(quantities.OCCUPANCY),
    "*/occupancy_sd.tif": shaded(quantities.OCCUPANCY.uncertainty),
    "*/occurrence.tif": shaded(quantities.OCCURRENCE),
    "*/sites.gpkg": shaded(quantities.OCCUPANCY, "occupancy"),
    **{
        f"*/{file}": output.style for file, output in (_OWN_FILES | _ALWAYS).items() if output.style
    },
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
    tags = (
        "multi-species",
        "multispecies",
        "species richness",
        "stacked",
        "batch",
        "community",
        "atlas",
        "SABAP",
        "single-season",
        "multi-season",
        "colext",
        "Dask",
    )
    manual = ("batches", "occupancy", "range-shifts", "trends")

    sites = SitesOrLongTable
    visits = ManySpecies
    VISITS = ManySpecies.VISITS.but(
        help="A table or points with the results for every species: either a field for each "
        "species, or a row for each species on each visit."
    )
    MODEL = Choice(
        "Model",
        _Model[0],
        worded=2,
        help="Every species gets the same model and covariates. Range shifts and trends need a "
        "season, and their own parameters are under Advanced.",
    )
    season = SeasonField
    SEASON = SeasonField.SEASON.but(
        needed=False,
        help="For range shifts and trends: whole numbers, years such as 2013/14, or dates. A "
        "season without surveys is inferred.",
    )
    occupancy = OccupancyTerms
    detection = DetectionTerms
    WRITE = MultipleChoice(
        "Write for each species",
        [Write.OCCUPANCY, Write.OCCURRENCE, Write.ESTIMATES, Write.REPORT],
        worded=7,
        help="The files in each species' folder. Add the saved fit if you will check, compare or "
        "predict later.",
    )
    of_models = [one.but(advanced=True) for model in MODELS.values() for one in model.parameters]
    visit_choice = VisitChoice
    choices = [one for one in OccupancyChoices.parameters.values() if one is not RunChoices.THREADS]
    parallel = Parallel
    FOLDER = FolderOutput(
        "Folder of results",
        ["summary.csv", "richness.tif", *(f"*/{file}" for file in SPECIES_FILES)],
        _STYLES,
        help="It gets a folder for each species. Choose the same one again to fit only those that "
        "are missing, failed or have changed.",
    )
    SUMMARY = LayerOutput(
        "Summary of the species",
        Geometry.TABLE,
        help="A row for each species: whether it converged and passed its checks, its sites "
        "occupied, and any warning or failure.",
    )
    RICHNESS = RasterOutput(
        "Species richness",
        shaded(quantities.RICHNESS, main=True),
        bands=4,
        help="The number of species present, given the surveys, with its standard deviation and "
        "95% limits. With several seasons, it is that of the last.",
    )
    OUTPUT = LayerOutput(
        "Sites with richness",
        style=shaded(quantities.RICHNESS, "richness"),
        usual=False,
        help="Your sites, with the number of species present and its uncertainty as fields.",
    )
    PASSED = FlagValue(
        "Every fitted species passed its checks",
        help="The summary shows which did not. Those still count towards richness.",
    )
    FITTED = NumberValue(
        "Species fitted in this run",
        help="It leaves out those whose results were already in the folder.",
    )
    REUSED = NumberValue(
        "Species already done",
        help="Their results were in the folder, from the same records and settings.",
    )
    FAILED = NumberValue(
        "Species that failed",
        help="They are left out of richness. The summary gives each one's reason.",
    )
    NOT_CONVERGED = NumberValue(
        "Species that did not converge",
        help="They count towards richness, but their own maps are rough. Raise the most draws per "
        "chain.",
    )
    NOT_PASSED = NumberValue(
        "Species that failed their checks",
        help="They count towards richness. Each one's report says what to change.",
    )
    CANNOT_TELL = NumberValue(
        "Species whose range the data cannot tell",
        help="They have too few detections, say, and count towards richness only where they were "
        "found.",
    )
