"""The effects of covariates on each organ, with one error rate for the study. Internal."""

__all__: list[str] = []
