"""The surveys of transects and of segments in a FIT file."""

from ...fit import saving
from ...fit.file import FitFile
from ...single_season import saving as occupancy_saving
from ...survey.single_season import Survey
from ..segments.model import Ordering
from ..segments.spec import Dependence
from .kernels import Stretches
from .model import Walking
from .spec import Process
from .survey import TransectSurvey


def put_transects(file: FitFile, survey: TransectSurvey, walking: Walking) -> None:
    saving.put_sites(file, survey.sites, survey.ids)
    saving.put_covariates(file, "occupancy", "site", survey.occupancy)
    saving.put_covariates(file, "detection", "section", survey.detection)
    saving.put_groups(file, "section", survey.groups)
    file.about |= {
        "unit": survey.unit,
        "mean_line": survey.mean_line,
        "process": walking.process,
        "at_detection": walking.at_detection,
    }
    file.put("constant_data", "line_starts", "line_edge", survey.starts)
    file.put("constant_data", "line_site", "line", survey.site)
    for name, values in survey.stretches._asdict().items():
        file.put("observed_data", name, "stretch", values)


def get_transects(file: FitFile) -> tuple[TransectSurvey, Walking]:
    survey = TransectSurvey(
        *saving.get_sites(file),
        saving.get_covariates(file, "occupancy"),
        saving.get_covariates(file, "detection"),
        saving.get_groups(file),
        file.about["unit"],
        file.get("constant_data", "line_starts"),
        file.get("constant_data", "line_site"),
        Stretches(*(file.get("observed_data", name) for name in Stretches._fields)),
        file.about["mean_line"],
    )
    return survey, Walking(Process(file.about["process"]), file.about["at_detection"])


def put_segments(file: FitFile, survey: Survey, ordering: Ordering) -> None:
    occupancy_saving.put_survey(file, survey)
    file.about |= {"dependence": ordering.dependence, "from_low": ordering.from_low}
    file.put("constant_data", "visit_line", "visit", ordering.line)
    file.put("constant_data", "visit_number", "visit", ordering.number)


def get_segments(file: FitFile) -> tuple[Survey, Ordering]:
    line, number = (file.get("constant_data", name) for name in ("visit_line", "visit_number"))
    ordering = Ordering(line, number, Dependence(file.about["dependence"]), file.about["from_low"])
    return occupancy_saving.get_survey(file), ordering
