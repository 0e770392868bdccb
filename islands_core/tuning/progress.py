"""The progress bar of a tuning."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from tqdm.auto import tqdm


@contextlib.contextmanager
def progress_bar(
    runs: int | None, is_shown: bool, title: str = "Tuning"
) -> Iterator[Callable[[int], object]]:
    """Gives a function that takes the number of finished runs."""
    interval = 0.2 if sys.stderr and sys.stderr.isatty() else 5  # a log needs few lines
    with tqdm(
        desc=title,
        total=runs,
        unit="run" if runs else " runs",
        disable=not is_shown,
        mininterval=interval,
        smoothing=0.02,
    ) as bar:
        yield lambda done: bar.update(done - bar.n)
        bar.total = bar.n
