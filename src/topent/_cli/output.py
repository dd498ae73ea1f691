"""Results as JSON that any parser accepts."""

import json
import math


def as_json(data: object) -> str:
    """JSON has no infinite numbers, so they are written as null."""
    return json.dumps(_finite(data))


def _finite(data: object) -> object:
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(each) for each in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
