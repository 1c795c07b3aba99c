"""Tests and effects, with the subject as the unit."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__,
    between_groups="permutation",
    within_group_change="permutation",
    false_discovery_rates="permutation",
)
