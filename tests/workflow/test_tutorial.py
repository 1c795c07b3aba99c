"""The tutorial's commands on the real data, and all that it quotes: `make test-tutorial`."""

import re
import shlex
import shutil
from types import SimpleNamespace

import nibabel
import numpy as np
import pytest
import statsmodels.formula.api as smf
import yaml

from paa import open_study
from tests.conftest import ROOT
from tests.support.studies import paa, table, write_sheet

pytestmark = pytest.mark.tutorial

PAGE = (ROOT / "docs/tutorial.md").read_text("utf-8")
PROSE = " ".join(PAGE.replace("\n> ", "\n").split())


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)


@pytest.fixture(scope="module")
def followed(real_data, tmp_path_factory):
    """The tutorial, followed from step 2, with a local copy in place of the download."""
    _, init, run, copy, run_copy = (shlex.split(block) for block in blocks("sh"))
    assert [init[0], run[0], copy[:2], run_copy[0]] == ["paa", "paa", ["cp", "-r"], "paa"]
    folder = tmp_path_factory.mktemp("tutorial")
    first, second = (folder / name for name in copy[2:])
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        paa(*init[1:], "--from", real_data / "prostate-ages")
        output = paa(*run[1:])
        shutil.copytree(first, second, copy_function=shutil.copy)
        sheet, warned = table(second / "config/samples.tsv"), table(first / "results/warnings.tsv")
        write_sheet(second, sheet[~sheet.patient.isin(warned.patient)])
        config = second / "config/config.yaml"
        config.write_text(re.sub(r"(?m)^  adjust_for.*\n", blocks("yaml")[1], config.read_text()))
        second_output = paa(*run_copy[1:])
    return SimpleNamespace(folder=first, study=open_study(first), outputs=(output, second_output))


def test_the_terminal_says_what_is_quoted(followed):
    *of_first_run, of_second_run = blocks("text")
    for quoted, output in zip(
        ["".join(of_first_run), of_second_run], followed.outputs, strict=True
    ):
        for line in quoted.splitlines():
            assert re.search(re.escape(line).replace("…", ".*"), output), f"{line}\n\n{output}"
    assert followed.outputs[0].count("warning:") == 2
    assert "Used 96 scans" in followed.outputs[1]


def test_the_config_is_as_shown(followed):
    written = yaml.safe_load((followed.folder / "config/config.yaml").read_text())
    assert written["compare"] == yaml.safe_load(blocks("yaml")[0])["compare"]


def test_the_numbers_in_the_text_are_the_results(followed):
    scans = followed.study.scans
    ages = scans.groupby("case_csPCa").patient_age
    size = followed.study.aspects.set_index("aspect").loc["size"]
    for phrase in (
        f"{ages.size()['YES']} men with clinically significant cancer",
        f"the other {ages.size()['NO']}",
        f"{ages.mean()['YES'] - ages.mean()['NO']:.0f} years older",
        f"median is {scans.dice.median():.2f} and the lowest is {scans.dice.min():.2f}",
        f"was {-size.effect:.0f}% smaller in the {ages.size()['YES']}",
        f"interval {-size.high:.1f}% to {-size.low:.0f}%; p = {size.p_study:.2g}, corrected",
    ):
        assert phrase in PROSE
    assert followed.study.regions.empty


def test_the_columns_that_go_with_cancer_are_those_discussed(followed):
    cells = re.findall(r"^\| (`.*?) \|", PAGE, re.M)
    assert set(re.findall(r"\w+", " ".join(cells))) == set(followed.study.confounding.other)
    scans = followed.study.scans
    assert ((scans.case_ISUP >= 2) == (scans.case_csPCa == "YES")).all()


def test_the_sections_that_it_names_are_in_the_report(followed):
    report = (followed.folder / "results/report.html").read_text("utf-8")
    for heading in ("Whether to trust it", "The groups"):
        assert f'"{heading}"' in PROSE and f"<h2>{heading}</h2>" in report


def test_counting_voxels_gives_the_same_effect(followed):
    sheet = table(followed.folder / "config/samples.tsv")
    images = [nibabel.load(followed.folder / "config" / path) for path in sheet.path]
    sheet["volume"] = [np.count_nonzero(i.dataobj) * np.prod(i.header.get_zooms()) for i in images]
    fit = smf.ols("np.log(volume) ~ case_csPCa + patient_age", sheet).fit()
    size = followed.study.aspects.set_index("aspect").loc["size"]
    assert size.effect == pytest.approx(100 * np.expm1(fit.params["case_csPCa[T.YES]"]), abs=0.1)
