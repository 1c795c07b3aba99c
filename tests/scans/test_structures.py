"""One label value must be one structure in every scan."""

import pytest

from paa.scans.structures import Structure, new_scan_fault, structure_faults


def faults(*structures):
    return [(scan, status, notice.code) for scan, status, notice in structure_faults(structures)]


def by_value(*names, value=1, mirrored=False):
    return [Structure([name], [value], mirrored) for name in names]


@pytest.mark.parametrize("odd", ["Hippocampus Right", "Amygdala_L", "Hippocampus"])
def test_a_value_with_another_name_is_bad(odd):
    structures = by_value(odd, "Hippocampus Left", "L_hippocampus", "hippocampus lt")
    assert faults(*structures, None) == [(0, "bad", "other_structure")]


def test_what_is_no_fault():
    usual = by_value("Hippocampus Left", "Hippocampus Left")
    assert faults(*usual, *by_value("Segment_1", "Segment 2")) == []
    assert faults(*usual, *by_value("Hippocampus Right", mirrored=True)) == []
    assert faults(*usual, *by_value("Left Hippo", value=2)) == []
    assert faults(*usual, Structure(["Hippo_L"], [], False)) == []
    head_and_tail = [Structure(names, [1, 2], False) for names in (["a", "b"], ["b", "a"])]
    assert faults(*head_and_tail) == []


def test_names_that_all_differ_only_warn():
    assert {status for _, status, _ in faults(*by_value("p1 liver", "p2 liver"))} == {"warning"}


def test_a_pattern_that_took_the_other_side_warns():
    structures = [Structure([name], [], False) for name in ("Parotid_L", "Rt Par", "Lt Parotid")]
    assert faults(*structures) == [(1, "warning", "other_side")]


def test_a_new_scan_is_held_to_the_studys_names():
    study = ["Hippocampus Left", "", "Hippocampus Left"]
    right, left = by_value("Hippocampus Right", "hippocampus_L")
    assert new_scan_fault(right, study).fields["usual"] == "Hippocampus Left"
    assert new_scan_fault(left, study) is new_scan_fault(right, []) is None
    assert new_scan_fault(*by_value("Hippocampus Right", mirrored=True), study) is None


@pytest.mark.parametrize("name", ["Kidney", "Segment 1"])
def test_a_value_that_means_both_sides_is_bad_even_in_two_scans(name):
    sides = by_value(f"{name} (left)", f"{name} (right)")
    assert faults(*sides) == [(1, "bad", "other_structure")]


def test_a_study_that_recorded_no_side_accepts_a_new_scan_that_has_one():
    assert new_scan_fault(*by_value("Kidney (left)"), ["Kidney"]) is None
