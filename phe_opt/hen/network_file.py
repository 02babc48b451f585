"""The network file. A result is one too: the figures that it adds are passed over, and worked out again."""

import os
import warnings
from collections.abc import Collection, Mapping
from typing import Any

from phe_opt.hen.network import Network
from phe_opt.inputs.errors import InputError, InputWarning, located, nearest, quoted, within_key
from phe_opt.inputs.files import as_path, check_format, read_json

_UNIT_KEYS = ("name", "hot", "cold", "duty_W", "design")


def _own_keys(given: object, keys: Collection[str], unused: dict[str, None]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"must be an object with the keys {', '.join(keys)}, not {quoted(given)}")
    for key in given:
        if key not in keys:
            if meant := nearest(str(key), [own for own in keys if own not in given], likeness=0.75):
                raise InputError(f"unknown key. Did you mean {meant!r}?", str(key))
            unused[quoted(key)] = None
    return {key: given[key] for key in keys if key in given}


def network_from(content: object) -> Network:
    """A network from what its file holds."""
    unused: dict[str, None] = {}
    parts = _own_keys(content, ("format", "units", "paths"), unused)
    check_format(parts)
    if isinstance(parts.get("units"), list | tuple):
        units = []
        for number, given in enumerate(parts["units"], start=1):
            with within_key(f"units[{number}]"):
                unit = _own_keys(given, _UNIT_KEYS, unused)
                if "duty_W" not in unit:
                    raise InputError('is missing. Add it, like "duty_W": 500000', "duty_W")
            units.append({key.removesuffix("_W"): value for key, value in unit.items()})
        parts["units"] = units
    try:
        network = Network(**parts)
    except InputError as error:
        raise InputError(error.fault, error.key + "_W" * error.key.endswith("].duty")) from None
    if unused and "'annual_cost'" not in unused:
        warnings.warn(
            f"these keys of the network are not used: {', '.join(unused)}", InputWarning, stacklevel=3
        )
    return network


def load_network(path: str | os.PathLike[str]) -> Network:
    """Read a network file, or the JSON of any result."""
    content = read_json(as_path(path))
    with located(str(path)):
        return network_from(content)
