"""A search space is parameters by name, and a setting gives each of them a value."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from islands_core.tuning.parameters import Parameter

SearchSpace: TypeAlias = Mapping[str, Parameter]
Setting: TypeAlias = dict[str, Any]


def setting_at(space: SearchSpace, shares: Iterable[float]) -> Setting:
    """The setting that lies these shares of the way through each parameter's values."""
    pairs = zip(space.items(), shares, strict=False)
    return {name: parameter._value_at(share) for (name, parameter), share in pairs}


def centre_of(space: SearchSpace) -> Setting:
    """What one would try without tuning: the middle of each range."""
    return setting_at(space, [0.5] * len(space))
