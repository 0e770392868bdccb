"""The kinds of parameter that can be tuned. Each checks, samples and describes itself."""

import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any


class Parameter(ABC):
    """What the tuner needs from a kind of parameter."""

    @abstractmethod
    def _is_valid(self) -> bool:
        """Whether it has any value. It is checked when a study is planned, not when it is made."""

    @abstractmethod
    def _value_at(self, share: float) -> Any:
        """The value that lies this share of the way through its values, from 0 to 1."""

    @abstractmethod
    def _distribution(self) -> Any:
        """The same values as a distribution of Optuna's, which is imported only then."""

    @abstractmethod
    def _description(self) -> list[Any]:
        """Its values, as a stored result gives them."""

    @abstractmethod
    def _key(self) -> Any:
        """All that a search depends on, in plain values. Stored keys rely on its exact form."""


class _Range(Parameter):
    low: Any
    high: Any
    log: bool

    def _is_valid(self) -> bool:
        if not all(isinstance(end, numbers.Real) for end in (self.low, self.high)):
            return False
        return bool(self.low <= self.high and not (self.log and self.low <= 0))

    def _point_at(self, share: float, margin: float) -> Any:
        low, high = self.low - margin, self.high + margin
        value = low * (high / low) ** share if self.log else low + share * (high - low)
        return min(max(value, self.low), self.high)

    def _description(self) -> list[Any]:
        return [self.low, self.high]

    def _key(self) -> Any:
        return self.low, self.high, self.log


@dataclass(frozen=True)
class Real(_Range):
    """The range in which a real parameter is tuned.

    Args:
        low: The smallest value.
        high: The largest value.
        log: Whether to search on a logarithmic scale, for which ``low`` must be above 0.

    Example:
        >>> search_space = {"step": Real(0.001, 1, log=True)}
        >>> search_space["step"].high
        1
    """

    low: float
    high: float
    log: bool = False

    def _value_at(self, share: float) -> float:
        return float(self._point_at(share, 0.0))

    def _distribution(self) -> Any:
        from optuna.distributions import FloatDistribution

        return FloatDistribution(self.low, self.high, log=self.log)


@dataclass(frozen=True)
class Integer(_Range):
    """The range in which a whole-number parameter is tuned.

    Args:
        low: The smallest value.
        high: The largest value.
        log: Whether to search on a logarithmic scale, for which ``low`` must be above 0.

    Example:
        >>> search_space = {"neighbours": Integer(2, 20)}
        >>> search_space["neighbours"].low
        2
    """

    low: int
    high: int
    log: bool = False

    def _value_at(self, share: float) -> int:
        value: float = self._point_at(share, 0.499)  # the margin makes the ends as likely
        return round(value)

    def _distribution(self) -> Any:
        from optuna.distributions import IntDistribution

        return IntDistribution(self.low, self.high, log=self.log)
