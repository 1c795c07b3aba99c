"""Permutation tests and effects with intervals, with the subject as the independent unit."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__,
    between_groups="permutation",
    estimate_between="effects",
    estimate_within="effects",
    variance_parts="variance",
    components_above_noise="variance",
    within_group_change="permutation",
    false_discovery_rates="permutation",
)
