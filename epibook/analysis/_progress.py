"""A sign of life from a call that takes long."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

QUIET_SECONDS = 2  # a call that ends sooner prints nothing

_COUNTER: ContextVar[Any] = ContextVar("counter", default=None)


@contextmanager
def showing_progress(task: str) -> Iterator[None]:
    """Count each `tick` within the block on standard error, and wipe the count at its end."""
    with tqdm(desc=task, unit=" steps", delay=QUIET_SECONDS, leave=False, miniters=1) as counter:
        token = _COUNTER.set(counter)
        try:
            yield
        finally:
            _COUNTER.reset(token)


def tick() -> None:
    counter = _COUNTER.get()
    if counter is not None:
        counter.update()
