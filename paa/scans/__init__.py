"""From scan files to a checked cohort: reading, fitting, screening and their warnings. Internal."""

__all__: list[str] = []
