"""What scikit-learn asks of an estimator, without needing scikit-learn."""

import inspect
import sys
from typing import Any, Self

from paa.arrays import Array
from paa.errors import PaaError


class Estimator:
    """A base class whose parameters are the constructor's arguments, stored as attributes."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the constructor's arguments by name. `deep` is ignored."""
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        """Change constructor arguments; they take effect at the next `fit`."""
        known = self.get_params()
        for name, value in params.items():
            if name not in known:
                raise PaaError(f"{type(self).__name__} has no {name!r}; it has {', '.join(known)}.")
            setattr(self, name, value)
        return self

    def set_output(self, *, transform: str | None = None) -> Self:
        """Make `transform` return data frames with "pandas", or arrays with "default"."""
        if transform not in (None, "default", "pandas"):
            raise PaaError(f"transform must be default or pandas, not {transform!r}.")
        if transform:
            # Under this name scikit-learn's `clone` copies it.
            self._sklearn_output_config = {"transform": transform}
        return self

    def _as_output(self: Any, scores: Array) -> Any:
        library = sys.modules.get("sklearn")
        usual = library.get_config().get("transform_output") if library else None
        if getattr(self, "_sklearn_output_config", {}).get("transform", usual) != "pandas":
            return scores
        import pandas as pd

        return pd.DataFrame(scores, columns=self.get_feature_names_out())

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        changed = {k: v for k, v in self.get_params().items() if v != defaults[k].default}
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in changed.items())})"

    def __sklearn_tags__(self) -> Any:
        # Only scikit-learn calls this.
        from sklearn.utils import InputTags, Tags, TargetTags, TransformerTags

        return Tags(
            estimator_type=None,
            target_tags=TargetTags(required=False),
            transformer_tags=TransformerTags(),
            input_tags=InputTags(two_d_array=False, three_d_array=True),
        )
