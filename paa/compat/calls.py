"""The steps as the first release offered them, with each file and parameter as an argument."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from importlib import import_module
from inspect import Parameter, Signature
from types import SimpleNamespace
from typing import Any

from paa.arrays import Array
from paa.geometry.points import FACTORS, Points
from paa.medial.fitting.target import FitTarget
from paa.medial.spokes import Spokes
from paa.runner.job import run_script
from paa.scans.records import Shape

# The arguments that came later, with the values that leave a step as it first was.
LATER: dict[str, Any] = {
    **dict.fromkeys(("metric", "weighting", "clusters", "times", "quality", "means", "exclude")),
    **dict.fromkeys(
        ("template", "templates", "voxels", "models", "current", "organs", "landmarks", "excluded"),
        (),
    ),
    "images": (),
    **{"has_raters": False, "unit": "mm", "organ": "", "copies": 1},
}


def _released(step: str, arguments: str) -> Callable[..., None]:
    """Return the function of a `step` that takes these `arguments` in order, or by name."""
    parameters = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in arguments.split()]
    signature = Signature([*parameters, Parameter("later", Parameter.VAR_KEYWORD)])

    def call(*values: Any, **named: Any) -> None:
        given = signature.bind(*values, **named).arguments
        # No file has the name of a parameter, so one object serves as both.
        both = SimpleNamespace(**LATER | given.pop("later", {}) | given)
        for old, new in (("rule", "method"), ("settings", "compare"), ("rated", "has_raters")):
            setattr(both, new, getattr(both, old, getattr(both, new, None)))
        if step == "errors":
            both.spaces = [model.with_name("space.npz") for model in both.models]
        if step == "provenance":
            both.record = {key: given[key] for key in ("simulated", "mask_labels")}
            both.record |= {"versions": both.libraries, "code_sha256": both.code}
        import_module(f"paa.steps.{step}").run(both, both)

    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


admit = _released("cohort", "checked cohort sphere_count sheet on_bad_scan names space")
check = _released("check", "ingested checked table models order repair")
compare = _released("compare", "cohort tests spokes space covariates settings seed")
draw_figures = _released("figures", "folder view")
draw_paper = _released("paper", "cohorts folder seed")
export_modes = _released("modes", "cohort model fitted_space folder modes")
fit = _released("fit", "cohort blocks model fitted_space variance scores circles space method")
fit_block = _released("circles", "cohort block spheres space estimator")
ingest = _released("ingest", "records scans options")
record = _released(
    "provenance", "checked provenance config mask_labels sheet_hash simulated libraries code"
)
run_folds = _released("folds", "cohort batch split space methods components")
specificity = _released("specificity", "cohort model fitted_space table seed")
summarise = _released("errors", "cohort batches held_out errors summary verdict components seed")
tabulate = _released("circle_table", "cohort blocks table space rule")
write_page = _released("report", "figures quality provenance page view")


def run_job(files: Mapping[str, Any], params: Mapping[str, Any], log: str) -> None:
    """Call the function that `params["step"]` names, with the other names as its keywords."""
    step = {"function": f"{__name__}:_with_keywords", "parameters": params}
    run_script(
        SimpleNamespace(input=files, output={}, params=SimpleNamespace(step=step), log=[log])
    )


def _with_keywords(files: SimpleNamespace, given: SimpleNamespace) -> None:
    module, function = vars(given).pop("step")["function"].split(":")
    named = {k: v for k, v in (vars(files) | vars(given)).items() if not k.startswith("watch")}
    getattr(import_module(module), function)(**named)


def shape_arrays(shape: Shape, prefix: str) -> dict[str, Array | None]:
    """Return the arrays of `shape`, under names for an archive that start with `prefix`."""
    return {f"{prefix}.{name}": getattr(shape, name) for name in _parts_of(type(shape))}


def shape_from(arrays: dict[str, Array], prefix: str) -> Any:
    """Return the shape that `shape_arrays` stored under `prefix`, or None if there is none."""
    kind = Points if f"{prefix}.spheres" in arrays else Spokes
    parts: list[Any] = [arrays.get(f"{prefix}.{name}") for name in _parts_of(kind)]
    return None if parts[0] is None else kind(*parts)


def _parts_of(kind: type) -> Sequence[str]:
    return FACTORS if kind is Points else [part.name for part in fields(Spokes)]


Boundary = FitTarget
