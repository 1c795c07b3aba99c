"""Studies made in memory, and the sentences that they give, for the tests and the benchmarks."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from paa.analysis.confounding import confounding_table
from paa.analysis.effect_tables import aspect_table, contrast_table, region_table
from paa.analysis.questions import questions
from paa.analysis.study_effects import StudyEffects
from paa.inference.resampling import Draws
from paa.report.findings import effect_answers
from paa.results.findings import contrast_results
from paa.study.settings import CompareSettings


@dataclass
class Said:
    """A study's effects, its tables by name, its findings as data, and its answers in words."""

    effects: StudyEffects
    tables: dict
    findings: list
    answers: list

    @property
    def found(self):
        """Every sentence that is stated as a finding."""
        return [sentence for answer in self.answers for sentence in answer.found]

    @property
    def found_aspects(self):
        return {finding.aspect for finding in self.findings if finding.standing == "found"}


def study_of(organs, columns, patients=None, seed=0, clusters=None, placed=False, **settings):
    """Run the comparisons on `organs`, which are Aspects by name, up to their sentences."""
    values = {
        name: np.array([None if cell is None else str(cell) for cell in cells], object)
        for name, cells in columns.items()
    }
    patients = np.arange(len(next(iter(values.values())))) if patients is None else patients
    settings = CompareSettings.of({"covariates": list(columns), "permutations": 499} | settings)
    asked = [
        question
        for covariate in settings.covariates
        for question in questions(covariate, values, patients, settings, clusters)
    ]
    units = np.unique(patients if clusters is None else clusters)
    draws = Draws(units, settings.permutations, seed)
    effects = StudyEffects.of(asked, organs, placed, draws, settings)
    tables = {
        "contrasts": contrast_table(effects, {}),
        "aspects": aspect_table(effects, "mm"),
        "regions": region_table(effects, "mm"),
        "confounding": confounding_table(effects, values, patients, clusters, "mm"),
    }
    by_path = {f"compare/{name}.tsv": table for name, table in tables.items()}
    served = SimpleNamespace(has=by_path.__contains__, frame=by_path.__getitem__)
    findings = [finding for part in contrast_results(served) for finding in part.findings]
    return Said(effects, tables, findings, list(effect_answers(served)))


def holm_finds_any(said, alpha=0.05):
    """Whether Holm's correction of the same permutation tests rejects any."""
    of_organs = [part for of_organ in said.effects.effects.values() for part in of_organ.values()]
    p = [test.p for effects in of_organs for test in effects.tests]
    return min(p) * len(p) <= alpha


def dealt(rng, count, groups="ab"):
    """Equal groups, in a random order."""
    return rng.permutation(np.resize(list(groups), count))
