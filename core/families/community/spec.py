"""The choices and the algorithm of a community."""

from ... import limits
from ...spec import quantities
from ...spec.algorithm import FamilyAlgorithm, Group
from ...spec.common import Totalling
from ...spec.fitting import (
    DetectionTerms,
    FitOutputs,
    ModelChoices,
    OccupancyChoices,
    OccupancyMaps,
    OccupancyTerms,
    PriorChoices,
)
from ...spec.outputs import BandForEach, LayerOutput, RasterOutput
from ...spec.parameters import Field, Flag, Geometry, OptionalCount, TermFields, Text, Vector
from ...spec.styles import shaded
from ...spec.surveys import ManySpecies, SitesOrLongTable, VisitChoice

# They are taken so that one set of choices serves every model of occupancy.
UNUSED = [
    one.but(help="A community's model has no use for this, and warns if it is set.")
    for one in (
        ModelChoices.BASIS_SIZE,
        ModelChoices.MORAN_THRESHOLD,
        ModelChoices.MATERN_FORM,
        PriorChoices.SPATIAL_PRIOR,
        PriorChoices.PROBABILITY_PRIOR_A,
        PriorChoices.PROBABILITY_PRIOR_B,
    )
]


class SpeciesTable(Group):
    TRAITS = Vector(
        "Table of the species, with their traits",
        help="A row for each species, with its name as in the visits. Its fields can explain how "
        "the species differ, or put them in groups.",
    )
    TRAIT_SPECIES = Field(
        "Species' names in that table",
        TRAITS,
        help="If not set, it is the field that holds the most of the names in the visits.",
        advanced=True,
    )
    TRAIT_FORMULA = Text(
        "Trait formula",
        help="Replaces the chosen traits. For example: log(mass) + diet. It takes no random "
        "effects, smooths or offsets.",
        advanced=True,
    )
    TRAIT_FIELDS = TermFields(
        "Traits",
        TRAITS,
        TRAIT_FORMULA,
        help="Such as body mass or diet. A scarce species then borrows most from those that are "
        "like it. Each trait may shift every coefficient of occupancy and of detection.",
    )
    GROUP_FIELD = Field(
        "Groups whose richness is mapped too",
        TRAITS,
        help="A field of yes or no, such as threatened, makes one group. Any other makes a group "
        "of each value. Groups do not change the fit.",
    )
    GROUP_SPECIES = Text(
        "Or the species of a group, separated by commas",
        help="Type their names, to map their richness without a table of the species.",
        advanced=True,
    )


class Spec(FamilyAlgorithm):
    """Fits many species together, so that scarce ones borrow strength, and maps their richness.

    Each species has its own occupancy and detection, drawn from the community's. A few spatial
    factors, which all species share, show what the covariates miss and which species go together.
    The report says which maps rest mostly on borrowing.

    Example: pentads, the cards from “Import atlas cards”, all their species' fields, and a table
    of the species with a field that says which are threatened.
    """

    id = "community_occupancy"
    title = "Occupancy of a whole community"
    family = "community"
    comparable = False
    tags = (
        "community",
        "multi-species",
        "multispecies",
        "MSOM",
        "species richness",
        "joint species distribution model",
        "JSDM",
        "latent factors",
        "traits",
        "co-occurrence",
        "beta diversity",
        "rare species",
        "spOccupancy",
        "msPGOcc",
        "Dorazio",
        "ψ",
    )
    manual = ("communities", "formulas", "inputs", "outputs")

    sites = SitesOrLongTable
    visits = ManySpecies
    VISITS = ManySpecies.VISITS.but(
        help="A table or points with the results for every species: either a field for each "
        "species, or a row for each species on each visit."
    )
    KEEP_UNSEEN = Flag(
        "Keep species that were never detected",
        help="Tick it only if they could really live at these sites. They lower the community's "
        "mean, and their maps rest on the other species alone.",
        advanced=True,
    )
    occupancy = OccupancyTerms
    detection = DetectionTerms
    species_table = SpeciesTable
    FACTORS = OptionalCount(
        "Number of factors",
        least=0,
        most=limits.FACTORS,
        help="Hidden gradients to which each species responds in its own way. If not set: one for "
        "every four species, up to three, or none without a spatial effect. Raise it if the "
        "checks find species that still go together.",
    )
    REGIONS = Totalling.REGIONS
    visit_choice = VisitChoice
    choices = OccupancyChoices
    unused = UNUSED
    SPATIAL = ModelChoices.SPATIAL.but(
        help="How the factors vary in space. The three effects for a lattice all make them alike "
        "between neighbours, and points get a Matérn field. With none, any factors that you ask "
        "for are independent from site to site."
    )
    METHOD = ModelChoices.METHOD.but(
        help="A community needs the Bayesian method, because its species are random effects."
    )
    SMOOTHNESS = ModelChoices.SMOOTHNESS.but(
        label="Matérn smoothness",
        help="0.5 gives rough factors, and 2 smooth ones. If not set, it is 0.5.",
    )
    COEFFICIENT_VARIANCE = PriorChoices.COEFFICIENT_VARIANCE.but(
        help="Gives each of the community's means a normal prior of this variance."
    )
    RICHNESS = RasterOutput(
        "Species richness",
        shaded(quantities.RICHNESS, main=True),
        bands=4,
        help="The number of species present, given the surveys, with its standard deviation and "
        "95% limits.",
    )
    GROUP_RICHNESS = RasterOutput(
        "Richness of each group",
        shaded(quantities.RICHNESS),
        bands=BandForEach.GROUP,
        help="The same four bands for each group of species. It is made only if there are groups.",
    )
    UNIQUENESS = RasterOutput(
        "Uniqueness of each site's community",
        shaded(quantities.UNIQUENESS),
        bands=4,
        help="How unlike the rest a site's species are, from 0 to 1, with its standard deviation "
        "and 95% limits. It is Sørensen's dissimilarity from an average site.",
    )
    OCCUPANCY = OccupancyMaps.OCCUPANCY.but(
        label="Occupancy of each species",
        style=shaded(quantities.OCCUPANCY),
        bands=BandForEach.SPECIES,
        help="ψ: the chance that a site like this one is occupied, with a band for each species.",
    )
    OCCUPANCY_SD = RasterOutput(
        "Uncertainty of each species' occupancy",
        shaded(quantities.OCCUPANCY.uncertainty),
        bands=BandForEach.SPECIES,
        usual=False,
        help="The standard deviation of occupancy, with a band for each species.",
    )
    by_species = [
        one.but(bands=BandForEach.SPECIES, help=f"{one.help} There is a band for each species.")
        for one in (OccupancyMaps.CERTAINTY, OccupancyMaps.OCCURRENCE, OccupancyMaps.SPATIAL_EFFECT)
    ]
    OUTPUT = LayerOutput(
        "Sites with richness",
        style=shaded(quantities.RICHNESS, "richness"),
        help="Your sites, with richness and uniqueness, their uncertainty, the richness of each "
        "group, and the number of species found as fields.",
    )
    SUMMARY = LayerOutput(
        "Summary of the species",
        Geometry.TABLE,
        help="A row for each species: its detections, its sites occupied, how much its map "
        "borrows, and its checks.",
    )
    SPECIES_ESTIMATES = LayerOutput(
        "Estimates for each species",
        Geometry.TABLE,
        help="Each species' coefficients and totals, with their standard deviations and 95% "
        "intervals. Coefficients are in the units of your fields.",
    )
    ASSOCIATIONS = LayerOutput(
        "Species that go together",
        Geometry.TABLE,
        usual=False,
        help="A row for each pair: how alike they are beyond the covariates, as a correlation with "
        "its 95% interval. It is made only if there are factors.",
    )
    TOTALS = Totalling.TOTALS.but(
        help="Each region's number of species and its mean richness, for all species and for each "
        "group, with 95% intervals. It is made only if you give regions.",
    )
    SPECIES_TOTALS = LayerOutput(
        "Each species in each region",
        Geometry.TABLE,
        usual=False,
        help="A row for each region and species: the chance that it is present, and its sites "
        "occupied with their 95% interval. It is made only if you give regions.",
    )
    outputs = FitOutputs
