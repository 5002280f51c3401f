"""Validates the workflow's configuration."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError, create_model
from snakemake.utils import update_config

from forchheimer import InputError, atomic_path
from replication.experiments import EXPERIMENTS
from replication.requirements import errors_as_sentences
from replication.settings import Count, Section, Values

_SECTIONS: dict[str, Any] = {name: (x.Settings, {}) for name, x in EXPERIMENTS.items()}
_Config = create_model("Config", __base__=Section, max_iterations=(Count, 5000), **_SECTIONS)

#: The settings of the committed results.
STANDARD: Values = _Config().model_dump(mode="json")


def validated(given: Mapping[str, Any]) -> Values:
    """A key that is not given has its standard value, so an older file keeps working."""
    update_config(settings := deepcopy(STANDARD), given)
    try:
        return _Config.model_validate(settings).model_dump(mode="json")
    except ValidationError as error:
        raise InputError("\n".join(map(_describe, error.errors()))) from None


@errors_as_sentences()
def utf8_copy(name: str) -> str:
    """A copy of a YAML file for `configfile:`, which reads only UTF-8. The file may be missing."""
    path = Path(name)
    try:
        # Given bytes, PyYAML honours a byte-order mark.
        given = yaml.safe_load(path.read_bytes()) if path.exists() else None
        with atomic_path(copy := Path(".snakemake", path.name)) as scratch:
            scratch.write_text(yaml.safe_dump(given or {}))
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path} cannot be read as YAML, in UTF-8: {error}") from None
    return str(copy)


def _describe(error: Any) -> str:
    is_unknown = error["type"] == "extra_forbidden"
    cause = "unknown key" if is_unknown else error["msg"].removeprefix("Value error, ")
    return f"the setting {'.'.join(map(str, error['loc']))}: {cause}"
