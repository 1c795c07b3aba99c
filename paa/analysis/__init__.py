"""From a cohort to tables: models, validation, effects, motion and prediction. Internal."""

__all__: list[str] = []
