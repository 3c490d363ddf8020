"""The parameters that give sites, visits and seasons."""

from .algorithm import Group
from .choices import Around, Month
from .parameters import Choice, Field, Fields, OptionalCount, OptionalNumber, Text, Vector


class SiteLayer(Group):
    SITES = Vector("Sites, surveyed or not", needed=True)
    SITE_ID = Field(
        "Site id", SITES, help="If not set: the field cell_id or site_id, or the row numbers."
    )


class SitesOrLongTable(Group):
    sites = SiteLayer
    SITES = SiteLayer.SITES.but(
        needed=False,
        help="If not set, they are those that the surveys name, with the fields that are the same "
        "within each. To choose covariates from one long table, give it here too.",
    )


class VisitTable(Group):
    VISITS = Vector("Visits, one to a row", needed=True)
    VISIT_SITE = Field(
        "Site of each visit",
        VISITS,
        help="If not set, points are joined to the sites by location, and a table by the field of "
        "ids that both layers have.",
    )
    DETECTED = Field(
        "Species detected",
        VISITS,
        needed=True,
        labels_rows=True,
        help="0 or 1, a count, TRUE or FALSE, yes or no. Empty, NA and - mean no visit.",
    )
    SPECIES = Text("Species, if the visits have a field of several", advanced=True)


class ManySpecies(Group):
    """A table of visits with the results for many species."""

    VISITS = VisitTable.VISITS
    VISIT_SITE = VisitTable.VISIT_SITE
    SPECIES_FIELDS = Fields("Wide table: the species' fields", VISITS)
    SPECIES_FIELD = Field("Long table: the name of the species", VISITS, labels_rows=True)
    DETECTED = VisitTable.DETECTED.but(label="Long table: species detected", needed=False, help="")
    VISIT_ID = Field(
        "Long table: visit id, to fill in non-detections",
        VISITS,
        labels_rows=True,
        help="A species that has no row for a visit then counts as not detected on it.",
    )
    SPECIES = VisitTable.SPECIES.but(label="Species, separated by commas (all, if not set)")


class VisitChoice(Group):
    EFFORT = Field("Effort, if rows without any are not visits", VisitTable.VISITS, advanced=True)
    MAX_VISITS = OptionalCount("Most visits to use for a site, drawn at random", advanced=True)


class SeasonField(Group):
    SEASON = Field(
        "Season",
        VisitTable.VISITS,
        needed=True,
        labels_rows=True,
        help="Whole numbers, years such as 2013/14, or dates. Gaps are inferred, not closed up.",
    )
    SEASON_START = Choice(
        "Month in which a season starts, for dates", Month.JANUARY, worded=12, advanced=True
    )


class SeasonCovariates(Group):
    SEASON_COVARIATES = Vector(
        "Covariates that change by season",
        help="A row per site and season, or per season. A step takes the earlier season's values.",
        advanced=True,
    )
    COVARIATE_SITE = Field("Their site, if they differ by site", SEASON_COVARIATES, advanced=True)
    COVARIATE_SEASON = Field("Their season", SEASON_COVARIATES, advanced=True)


class Surroundings(Group):
    """Which sites an adaptive stage adds round a detection."""

    RULE = Choice("Add the sites that", Around.ROOK, worded=3)
    RADIUS = OptionalNumber("Radius (m)")
    NEIGHBOURS = Vector("Or these neighbours", advanced=True)
