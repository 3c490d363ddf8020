from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...assessment.checks import BY_BOOTSTRAP, Measures, Simulations
from ...assessment.questions import SPACE, Question
from ...fit import saving
from ...fit.descriptions import Description
from ...fit.examples import example_sites
from ...fit.file import FitFile
from ...inference.optimiser import maximise
from ...reading.names import UNNAMED
from ...reading.sites import read_sites
from ...report.page import Page
from ...results.estimates import Estimate
from ...tables.values import numbers
from .spec import Spec

QUESTIONS = {
    "spread": Question("Spread", "The counts are too uneven.", "Count something else."),
    "space": SPACE.advising("Count somewhere else."),
}


class Counts(NamedTuple):
    sites: object
    ids: object
    counts: object

    def log_likelihood(self, position):
        mean = np.exp(position[0])
        return np.sum(self.counts * position[0] - mean), np.array([np.sum(self.counts - mean)])


def measured(counts):
    return Measures(
        {"spread": counts.var() / counts.mean()}, counts - counts.mean(), counts * np.nan
    )


@dataclass(frozen=True)
class CountFit:
    study: Counts
    inference: object
    seed = 0
    species = UNNAMED

    @property
    def mean(self):
        return float(np.exp(self.inference.position[0]))

    @property
    def estimates(self):
        return [Estimate("count", "mean", self.mean)]

    @property
    def sites(self):
        return self.study.sites

    def description(self):
        return Description({}, ["Poisson"], f"{len(self.sites)} sites")

    def maps(self, job):
        return {Spec.MEAN: {"mean": np.full(len(self.sites), self.mean)}}

    def write_tables(self, job):
        pass

    def story(self, canvas, feedback):
        return Page("Counts", [f"The mean is {self.mean:.2f}."], feedback.warnings, [])

    def to_file(self):
        file = FitFile(Spec.family, self.seed, {})
        saving.put_sites(file, self.sites, self.study.ids)
        file.put("observed_data", "count", "site", self.study.counts)
        saving.put_inference(file, self.estimates, self.inference)
        return file

    def simulations(self, random, refit):
        def comparisons():
            real = measured(self.study.counts)
            while True:
                yield real, measured(random.poisson(self.mean, len(self.sites)))

        return Simulations(
            comparisons=comparisons(),
            places=self.sites,
            surveyed=np.arange(len(self.sites)),
            questions=QUESTIONS,
            method=BY_BOOTSTRAP,
            residual_titles=("Count, less the mean",),
        )


class CountFamily:
    def read(self, job):
        sites, ids = read_sites(job)
        return Counts(sites, ids, numbers(sites, job.require(Spec.COUNT)))

    def fit(self, study, job):
        return CountFit(study, maximise(study.log_likelihood, [np.zeros(1)]))

    def load(self, file):
        study = Counts(*saving.get_sites(file), file.get("observed_data", "count"))
        return CountFit(study, saving.get_inference(file)[1])

    def examples(self, folder):
        return [example_sites(folder) | {Spec.COUNT: "row"}]


FAMILY = CountFamily()
