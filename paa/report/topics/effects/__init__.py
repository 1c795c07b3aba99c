"""What is said and drawn about the effects of covariates. Internal."""

__all__: list[str] = []
