"""A progress bar on standard error, weighted by work. It appears only once the work has taken a while."""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

Progress = Callable[[float], None]  # is told, now and then, the share of the work that is done
Item = TypeVar("Item", bound=Hashable)
_FORMAT = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


def ignore(share: float) -> None:
    """Do nothing: this is the Progress of work that nobody watches."""


@contextmanager
def progress_bar(
    title: str, work: Mapping[Item, float], shown: bool
) -> Iterator[Callable[[Item, float], None]]:
    """Give a function to call, from any thread, with an item and the share of it that is done."""
    if not shown:
        yield lambda item, share: None
        return

    from tqdm import tqdm

    done = dict.fromkeys(work, 0.0)
    total = sum(work.values()) or 1.0
    lock = threading.Lock()
    with tqdm(
        total=1.0, desc=title, bar_format=_FORMAT, delay=0.5, leave=False, miniters=0, smoothing=0.05
    ) as bar:

        def advance(item: Item, share: float) -> None:
            with lock:
                gain = max(share - done[item], 0.0)
                done[item] = max(share, done[item])
                room = max(1.0 - 1e-12 - bar.n, 0.0)  # tqdm warns if rounding takes it past its total
                bar.update(min(gain * work[item] / total, room))

        yield advance
