"""Whether a new scan is called unusual, and its page."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from paa.analysis.normative.maps import Norm
from paa.analysis.normative.usual import Usual
from paa.analysis.normative.verdict import Verdict
from paa.analysis.normative.volumes import judge_volumes
from paa.cli import main
from paa.report.topics.normative.scan_maps import ScanPages
from paa.report.topics.normative.scan_words import organs_in_words, verdict_in_words
from paa.results.projection import Scored
from paa.scans.records import ScanRecord
from tests.support.browser import opened
from tests.support.bumps import bump_toward, bumpy, random_bumps
from tests.support.studies import paa, table, write_config, write_sheet

ONES, UNITS = np.ones((20, 1)), np.arange(20)


def test_one_volume_has_the_p_and_the_limits_of_a_t_test():
    usual = np.random.default_rng(0).normal(4, 0.2, (20, 1))
    (volume,) = judge_volumes(usual, ONES, UNITS, np.array([4.6]), ONES[:1])
    assert volume.p == pytest.approx(stats.ttest_ind(usual[:, 0], [4.6]).pvalue)
    limits = stats.t.interval(0.95, 19, usual.mean(), usual.std(ddof=1) * np.sqrt(1.05))
    np.testing.assert_allclose([volume.low, volume.high], np.exp(limits))


def test_several_organs_raise_few_false_alarms_and_show_a_wrong_proportion():
    rng, least = np.random.default_rng(0), []
    for _ in range(1500):
        logs = rng.normal(0, 0.3, (21, 1)) + rng.normal(4, 0.08, (21, 3))
        least.append(min(v.p for v in judge_volumes(logs[1:], ONES, UNITS, logs[0], ONES[:1])))
    assert np.mean(np.array(least) <= 0.01) < 0.02
    volumes = judge_volumes(
        logs[1:], ONES, UNITS, logs[1:].mean(axis=0) + np.array([0, 0.6, 0]), ONES[:1]
    )
    assert [v.p <= 0.01 and v.out_of_proportion for v in volumes] == [False, True, False]


@pytest.fixture(scope="module")
def maps():
    """A usual scan, one whose second organ is large, and one whose second organ is dented."""
    rng, organs = np.random.default_rng(0), {}
    for name in ("liver", "spleen"):
        outward, sizes = random_bumps(rng, 33), rng.lognormal(0, 0.03, 33)
        outward[30:], sizes[30:] = 0.6 * outward[30], 1
        if name == "spleen":
            sizes[31], outward[32] = 1.6, outward[32] - bump_toward([0, 1, 0], 6)
        organs[name] = bumpy(outward, sizes)
    norm = Norm(Usual(np.arange(30), np.arange(30).astype(str), [], {}), organs)
    return [norm.map_of({k: v.take([row]) for k, v in organs.items()}, {}) for row in (30, 31, 32)]


def test_the_verdict_names_the_organ_and_what_is_unusual(maps):
    verdicts = list(map(Verdict.of, maps))
    assert list(map(verdict_in_words, verdicts)) == [
        "Not unusual against 30 usual patients.",
        "Unusual against 30 usual patients, in the volume of spleen.",
        "Unusual against 30 usual patients, in the shape of spleen.",
    ]
    dented, sound = organs_in_words(verdicts[2], "mm")
    assert "anterior surface" in dented and "further in" in dented and "not unusual" in sound


@pytest.mark.slow
def test_the_index_leads_to_pages_that_ring_only_an_unusual_shape(maps, tmp_path):
    names = "index.nii", "<b>large.nii", "dent.nii"
    scans = [
        Scored(Path(name), ScanRecord("", ""), {}, found, Verdict.of(found))
        for name, found in zip(names, maps, strict=True)
    ]
    ScanPages(tmp_path, [], "mm", True).write(
        [*scans, Scored(Path("x.nii"), ScanRecord("", "", "bad"))]
    )
    with opened(tmp_path / "index.html") as browser:
        page = browser.page
        listed = page.locator("#scans td:first-child").all_text_contents()
        assert listed == ["x.nii", "<b>large.nii", "dent.nii", "index.nii"]
        for name, organ, rings in (("dent.nii", "spleen", 1), ("index.nii", "All organs", 0)):
            page.get_by_role("link", name=name).click()
            page.wait_for_selector("#scan-view canvas")
            outlines = "element('scan-view').data.filter((t) => t.name == 'outline').length"
            assert (page.input_value("#scan-organ"), page.evaluate(outlines)) == (organ, rings)
            page.get_by_role("link", name="All scans").click()
        assert browser.faults == []


@pytest.mark.slow
def test_the_dilated_heart_is_unusual_in_its_left_ventricle(real_data, tmp_path, capsys):
    folder = real_data / "hearts"
    rows = table(next(folder.glob("*.tsv"))).query("phase == 'ED' and group in ('HCM', 'NOR')")
    write_sheet(tmp_path, rows.assign(path=[folder / path for path in rows.path]))
    organs = {"right": {"label": 1}, "wall": {"label": 2}, "left": {"label": 3}}
    write_config(tmp_path, organs=organs, methods=["pga"], validation={"folds": 2})
    paa("run", tmp_path, "results/provenance.json")
    dilated = folder / "patient001_ED.nii.gz"
    assert main(["project", str(tmp_path), str(dilated), "-o", str(tmp_path / "new.tsv")]) == 0
    assert "Unusual against 20 usual patients, in the volume of left." in capsys.readouterr().out
    # Its right ventricle ends in a flat face, but so do the study's, and that is no warning.
    assert table(tmp_path / "new.tsv")[["unusual", "status"]].values.tolist() == [["yes", "ok"]]
