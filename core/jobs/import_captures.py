from ..importers.captures import Choices, import_captures, read_captures, read_traps
from ..messages import counted
from .job import Job, Values
from .shared.importing import chosen_crs


def run(job: Job) -> Values:
    traps = read_traps(job.source("TRAP_FILE"), job.spelling, job.feedback)
    caught = read_captures(job.source("CAPTURE_FILE"), traps, job.spelling, job.feedback)
    choices = Choices(
        job.text("ANIMAL"),
        job.text("CAPTURE_DETECTOR"),
        job.text("SESSION"),
        job.number("OCCASION_HOURS", 24, 1e-3),
        chosen_crs(job),
    )
    detectors, captures, outages, duration = import_captures(traps, caught, choices)
    job.feedback.note(
        f"{counted(len(captures), 'capture')} of "
        f"{counted(len(set(captures.columns['animal'])), 'animal')} at "
        f"{counted(len(detectors), 'detector')}, with {counted(len(outages), 'outage')}. DURATION "
        f"is {duration:,g} hours."
    )
    job.write("DETECTORS", detectors)
    job.write("CAPTURES", captures)
    job.write("OUTAGES", outages)
    return {"DURATION": duration}
