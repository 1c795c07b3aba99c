"""A study's config: read, checked against its schema, and filled in with defaults."""

import contextlib
import copy
import difflib
import json
import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from paa.errors import PaaError
from paa.io.text import MEGABYTE, decode, read_bytes
from paa.resources import load_schema

CONFIG_PATH = Path("config/config.yaml")
Config = dict[str, Any]
# The least likeness, from 0 to 1, at which a name is suggested for a wrong one.
CLOSE = 0.7
ASPECTS = ("size", "pose", "shape", "regions")
RESERVED = ("turn", "shift", "thickness", "region", "share", "shape_beyond_size", "organ")


class _Loader(yaml.SafeLoader):
    """YAML without the habits that change a setting in silence."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        last = {str(key.value): key for key, _ in node.value}
        for key, value in node.value:
            if last[str(key.value)] is not key:
                is_section = isinstance(value, yaml.MappingNode)
                way_out = "put all its keys under one of them" if is_section else "keep one"
                problem = f"{key.value} is set twice; {way_out}"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            problem = "aliases are not supported; write the value out"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.peek_event().start_mark)
        return super().compose_node(parent, index)

    def text(self, node: Any) -> Any:
        """Keep a value such as 2024-05-01 as text, where YAML would make it a date."""
        return node.value

    def decimal(self, node: Any) -> Any:
        """Read 017 as seventeen, where YAML would take it for an octal number."""
        return int(node.value) if re.fullmatch(r"[-+]?[0-9]+", node.value) else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.decimal)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.text)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[0-9.]*[0-9][eE][-+]?[0-9]+$"), "-+.0123456789"
)


def read_config(path: Path = CONFIG_PATH, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read a study's config file, check it, and fill in every default.

    Parameters
    ----------
    path : Path
        The YAML file.
    overrides : mapping, optional
        Values that replace the file's, as Snakemake's `--config` gives them.

    Returns
    -------
    dict
        Every key of the config, with sections as nested dicts. `Settings.of` makes it typed.

    Raises
    ------
    PaaError
        If a key or a value is wrong. The message lists every fault.
    """
    # Snakemake's own mappings become plain ones.
    extra = json.loads(json.dumps(overrides or {}, default=str))
    given = _parse(path) if path.exists() or not extra else {}
    schema = load_schema("config")
    config = _merged(schema, given, _typed(extra, schema))
    faults = [
        fault
        for error in Draft202012Validator(schema).iter_errors(config)
        for fault in _explain(error, schema)
    ]
    if faults := faults or _organ_faults(config) + _aspect_faults(config):
        place = f"{path} or the command line" if extra else path
        raise PaaError("\n".join(f"{place}: {fault}" for fault in dict.fromkeys(faults)))
    for options in (config["masks"], *config["organs"].values()):
        if isinstance(grid := options.get("grid"), list):
            options["grid"] = "x".join(map(str, grid))
    return config


def commented_config(chosen: Mapping[str, Any]) -> str:
    """A config file that sets `chosen`, and shows every other key's default in a comment."""

    def lines(schema: Mapping[str, Any], values: Mapping[str, Any], indent: str) -> Iterator[str]:
        for key, rule in schema["properties"].items():
            yield ""
            if "default" not in rule:
                yield f"{key}:" if key in values else f"# {key}:"
                yield from lines(rule, values.get(key, {}), "  ")
                continue
            value = values.get(key, rule["default"])
            setting = f"{indent}{key}: {_inline(value)}"
            if key in ("organs", "images") and value:
                entries = [f"  {_inline(name)}: {_inline(keys)}" for name, keys in value.items()]
                setting = "\n".join([f"{key}:", *entries])
            mark = f"## {indent}"
            yield from textwrap.wrap(
                rule["description"], 96, initial_indent=mark, subsequent_indent=mark
            )
            yield setting if key in values else f"# {setting}"

    head = "## To change a default, remove the '# ' before its key, and before the key's section."
    return "\n".join([head, *lines(load_schema("config"), chosen, ""), ""])


def _organ_faults(config: Config) -> list[str]:
    """Return the faults among `organs` that the schema cannot see."""
    organs = config["organs"]
    faults = [
        f"align_on names {name}, which is not under organs."
        for name in config["align_on"] or []
        if name not in organs
    ]
    if organs and any(value for key, value in config["columns"].items() if key != "angle_unit"):
        faults.append(
            "organs are segmentations or skeletal models, but columns declares a plain table. "
            "Remove one."
        )
    if len({name.lower() for name in organs}) < len(organs):
        faults.append(
            "two organs' names differ only in case, and would share a folder. Rename one."
        )
    for masks in [config["masks"] | keys for keys in organs.values()] or [config["masks"]]:
        if masks["correspondence"] in ("warp", "given") and masks["template"] == "none":
            faults.append(
                f"the correspondence {masks['correspondence']} needs a template. Set template to "
                "auto."
            )
    seen: dict[str, str] = {}
    for name, keys in organs.items():
        taken = repr([(config["masks"] | keys).get(key) for key in ("file", "label", "piece")])
        if seen.setdefault(taken, name) != name:
            faults.append(
                f"organs {seen[taken]} and {name} are the same. Give a label, piece or file."
            )
    return faults


def _aspect_faults(config: Config) -> list[str]:
    known = [*ASPECTS, *config["images"]]
    taken = [name for name in config["images"] if name in (*ASPECTS, *RESERVED)]
    return [f"images: {name} is the name of a result. Rename that column." for name in taken] + [
        f"compare.aspects names {name}, which is not one of {', '.join(known)}."
        for name in config["compare"]["aspects"] or []
        if name not in known
    ]


def _parse(path: Path) -> Config:
    if not path.exists():
        raise PaaError(f"{path.absolute()} does not exist. Start a study with `paa init`.")
    if path.stat().st_size == 0:
        return {}
    try:
        content = yaml.load(_plain_spaces(decode(read_bytes(path, MEGABYTE), path)), _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        advice = ""
        if isinstance(error, yaml.parser.ParserError | yaml.scanner.ScannerError):
            advice = (
                " Check its indentation, and that its section, such as masks:, has no # before it."
            )
        raise PaaError(f"{path} line {line}: {error.problem}.{advice}") from None
    except PaaError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise PaaError(f"{path} is not YAML that paa reads: {error}") from None
    if not isinstance(content, dict | None):
        raise PaaError(f"{path} must hold lines of `key: value`.")
    return content or {}


def _plain_spaces(text: str) -> str:
    """Replace the unusual spaces that text pasted from a web page has, except within values."""
    spaces = "[ \xa0\u2000-\u200a\u202f\u3000]+"
    structural = rf"(?:^|(?<=[-:,\[{{])){spaces}|{spaces}(?=[#:,\]}}]|\r?$)"
    visible = re.sub("[\u200b\u2060\ufeff]", "", text)
    return re.sub(structural, lambda found: " " * len(found[0]), visible, flags=re.M)


def _inline(value: Any) -> str:
    return yaml.safe_dump(
        [value], default_flow_style=True, width=math.inf, allow_unicode=True
    ).strip()[1:-1]


def _merged(schema: Mapping[str, Any], *layers: Config) -> Config:
    """Lay configs over the schema's defaults, section by section. Later layers win."""
    merged = {str(key): value for layer in layers for key, value in layer.items()}
    for key, rule in schema["properties"].items():
        parts = [layer[key] for layer in layers if layer.get(key) is not None]
        if "default" in rule:
            merged[key] = _tidied(merged.get(key, copy.deepcopy(rule["default"])))
        elif all(isinstance(part, dict) for part in parts):
            merged[key] = _merged(rule, *parts)
    return merged


def _typed(value: Any, rule: Mapping[str, Any]) -> Any:
    """Snakemake gives nested `--config` values as text. They are read as the file's would be."""
    if isinstance(value, dict):
        rules = rule.get("properties", {})
        return {key: _typed(item, rules.get(key, {})) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, rule.get("items", {})) for item in value]
    if isinstance(value, str) and value and (value == "null" or not _allows(rule, value)):
        with contextlib.suppress(yaml.YAMLError):
            return yaml.load(value, _Loader)
    return value


def _allows(rule: Mapping[str, Any], value: str) -> bool:
    return Draft202012Validator(load_schema("config")).evolve(schema=rule).is_valid(value)


def _tidied(value: Any) -> Any:
    """Turn 2.0 into 2, and NaN or infinity into text, which the schema then refuses."""
    if isinstance(value, list):
        return [_tidied(item) for item in value]
    if isinstance(value, float):
        return str(value) if not math.isfinite(value) else int(value) if value % 1 == 0 else value
    return value


def _explain(error: ValidationError, schema: Mapping[str, Any]) -> list[str]:
    """Return a message for each fault in one of the validator's errors, naming the key."""
    keys, rule = [], schema
    for key in error.absolute_path:
        if key not in rule.get("properties", {}):
            break
        keys.append(str(key))
        rule = rule["properties"][key]
    name = ".".join(keys)
    # The validator's own words for these quote the schema, which means nothing to a user.
    is_obscure = error.validator in ("anyOf", "pattern")
    cause = f"{error.instance!r} is not allowed" if is_obscure else error.message
    if name in ("organs", "images"):
        return [f"{'.'.join(map(str, error.absolute_path))}: {cause}. {rule['description']}"]
    if error.validator == "additionalProperties":
        unknown = [key for key in error.instance if key not in rule["properties"]]
        return [_unknown_key(".".join([*keys, key]), schema) for key in unknown]
    if "default" not in rule:
        return [f"{name} is a section, with the keys {', '.join(rule['properties'])}."]
    return [f"{name}: {cause}. {rule['description']} The default is {json.dumps(rule['default'])}."]


def _unknown_key(name: str, schema: Mapping[str, Any]) -> str:
    known = list(schema["properties"])
    for section, rule in schema["properties"].items():
        known += [f"{section}.{key}" for key in rule.get("properties", {})]

    def likeness(key: str) -> tuple[float, ...]:
        pairs = ((name.split(".")[-1], key.split(".")[-1]), (name, key))
        return tuple(difflib.SequenceMatcher(None, a.lower(), b).ratio() for a, b in pairs)

    nearest = max(known, key=likeness)
    if likeness(nearest)[0] >= CLOSE:
        return f"unknown key {name}. Did you mean {nearest}?"
    section = name.rpartition(".")[0]
    beside = [key.rpartition(".")[2] for key in known if key.rpartition(".")[0] == section]
    return f"unknown key {name}. The keys there are {', '.join(beside)}."
