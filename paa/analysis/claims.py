"""The level at which a classifier's or a rater's result is stated as a finding."""

from paa.study.settings import CompareSettings

# The tests of `compare.covariates` spend all of `compare.alpha`. Any further kind of question gets
# this share of it, and so adds little to the chance that a study states a false finding.
FURTHER_SHARE = 0.1


def claim_level(settings: CompareSettings) -> float:
    """Return the error rate allowed to all the claims of `classify`, or to those of `raters`."""
    if settings.covariates:
        return settings.alpha * FURTHER_SHARE
    return settings.alpha / 2 if settings.classify and settings.raters else settings.alpha
