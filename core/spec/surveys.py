"""The parameters that give sites, visits and seasons."""

from .algorithm import Group
from .choices import Around, Month
from .parameters import Choice, Count, Field, Fields, OptionalCount, OptionalNumber, Text, Vector


class SiteLayer(Group):
    SITES = Vector(
        "Sites, surveyed or not",
        needed=True,
        help="Polygons or points, one to a site, such as the cells from “Make a lattice”. Include "
        "every site of the study area.",
    )
    SITE_ID = Field(
        "Site id",
        SITES,
        help="The field that names each site, and that other tables refer to. If not set: the "
        "field cell_id or site_id, or the row numbers.",
    )


class SitesOrLongTable(Group):
    sites = SiteLayer
    SITES = SiteLayer.SITES.but(
        needed=False,
        help="Every place to be mapped, with its covariates. If not set, the sites are those that "
        "the surveys name. To choose covariates from one long table, give it here too.",
    )


class VisitTable(Group):
    VISITS = Vector(
        "Visits, one to a row",
        needed=True,
        help="A table or points, with each visit's site, its result and its covariates. Include "
        "the visits that found nothing. For a column per visit, use “Import detection histories” "
        "first.",
    )
    VISIT_SITE = Field(
        "Site of each visit",
        VISITS,
        help="The field that holds the id of the visit's site. If not set, points are joined to "
        "the sites by location, and a table by the field of ids that both layers have.",
    )
    DETECTED = Field(
        "Species detected",
        VISITS,
        needed=True,
        labels_rows=True,
        help="The result of each visit: 0 or 1, a count, TRUE or FALSE, yes or no. Empty, NA and "
        "- mean no visit. A field of ids, years or visit numbers is refused.",
    )
    SPECIES = Text(
        "Species, if the visits have a field of several",
        help="Type one name. Only its rows are used, so it needs rows of 0 for the visits that "
        "missed it.",
        advanced=True,
    )


class ManySpecies(Group):
    """A table of visits with the results for many species."""

    VISITS = VisitTable.VISITS
    VISIT_SITE = VisitTable.VISIT_SITE
    SPECIES_FIELDS = Fields(
        "Species' fields (wide table)",
        VISITS,
        help="For a table with a column for each species, of 0 or 1 or counts. An empty cell "
        "means that the species was not looked for.",
    )
    SPECIES_FIELD = Field(
        "Field of species' names (long table)",
        VISITS,
        labels_rows=True,
        help="For a table with a row for each species on each visit. Also give the field of "
        "results, or else the visit id.",
    )
    DETECTED = VisitTable.DETECTED.but(
        label="Species detected (long table)",
        needed=False,
        help="The result in each row, where the table has rows for non-detections too. Leave it "
        "empty for a table of records only, and give the visit id.",
    )
    VISIT_ID = Field(
        "Visit id (long table of records only)",
        VISITS,
        labels_rows=True,
        help="A species that has no row for a visit then counts as not detected on it.",
    )
    SPECIES = VisitTable.SPECIES.but(
        label="Species, separated by commas (all, if not set)",
        help="Type the names of those to fit, to try the model on a few before running them all.",
    )


class VisitChoice(Group):
    EFFORT = Field(
        "Effort, if rows without any are not visits",
        VisitTable.VISITS,
        help="A field such as hours or trap nights. Rows where it is 0 or empty are left out. To "
        "let detection depend on effort, choose it as a detection covariate too.",
        advanced=True,
    )
    MAX_VISITS = OptionalCount(
        "Most visits for a site, drawn at random",
        help="Keeps a few much-visited sites from dominating an atlas, and speeds the fit. With "
        "several seasons, the limit is for each season. If not set, all are used.",
        advanced=True,
    )


class SeasonField(Group):
    SEASON = Field(
        "Season",
        VisitTable.VISITS,
        needed=True,
        labels_rows=True,
        help="The primary period of each visit: whole numbers, years such as 2013/14, or dates. A "
        "season without surveys is inferred, not closed up.",
    )
    SEASON_START = Choice(
        "Month in which a season starts, for dates",
        Month.JANUARY,
        worded=12,
        help="Dates are cut into years that start in this month. Choose one without surveys, such "
        "as July for winter surveys.",
        advanced=True,
    )


class SeasonStep(Group):
    SEASON_STEP = Count(
        "Years from one season to the next",
        1,
        most=1e9,
        help="Set it to 5 if surveys are five years apart by design. The years between are then "
        "not inferred, and any persistence and colonisation are for five years.",
        advanced=True,
    )


class SeasonCovariates(Group):
    SEASON_COVARIATES = Vector(
        "Covariates that change by season",
        help="A row per site and season, or per season. In range shifts, a step takes the "
        "earlier season's values.",
        advanced=True,
    )
    COVARIATE_SITE = Field(
        "Site of those covariates, if they differ by site",
        SEASON_COVARIATES,
        help="The field of site ids in the table of covariates by season. If not set: that with "
        "the same name as in the visits, or site_id.",
        advanced=True,
    )
    COVARIATE_SEASON = Field(
        "Season of those covariates",
        SEASON_COVARIATES,
        help="The field of seasons in the table of covariates by season. If not set: that with "
        "the same name as in the visits, or season.",
        advanced=True,
    )


class Surroundings(Group):
    """Which sites an adaptive stage adds round a detection."""

    RULE = Choice(
        "Add the sites that",
        Around.ROOK,
        worded=3,
        help="Which sites round a detection are surveyed next. On squares, an edge gives four and "
        "a corner eight. Sites that are points need a radius.",
    )
    RADIUS = OptionalNumber(
        "Radius (m)",
        help="From centre to centre, for the rule that uses one. If not set: the least that gives "
        "every site a neighbour.",
    )
    NEIGHBOURS = Vector(
        "Or your own neighbours",
        help="The output of “Find neighbours”, perhaps edited for barriers. It replaces the rule.",
        advanced=True,
    )
