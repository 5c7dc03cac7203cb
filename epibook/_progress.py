"""Progress on standard error, for calls that take long. It is wiped when the call ends."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from queue import Empty, SimpleQueue
from threading import Thread

from tqdm import tqdm

QUIET_SECONDS = 2.0  # a call that ends sooner prints nothing, and pays for no bar
POLL_SECONDS = 0.2  # between looks at the progress of threads, and for an interrupt

_ON_TICK: ContextVar[Callable[[], None] | None] = ContextVar("on_tick", default=None)


@contextmanager
def progress_bar(
    total: int | None, unit: str = "runs", task: str | None = None
) -> Iterator[Callable[[int], None]]:
    """A function to call with the number that is done."""
    due = time.monotonic() + QUIET_SECONDS
    bar = None

    def show(done: int) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done - bar.n)
        elif time.monotonic() > due and not in_unattended_notebook():
            bar = tqdm(desc=task, total=total, initial=done, unit=f" {unit}", leave=False)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()


def in_threads(
    tasks: Iterable[Callable[[], None]],
    threads: int,
    report: Callable[[], None],
    abandon: Callable[[], None],
) -> None:
    """Do tasks in threads, while this one reports the progress and listens for an interrupt.

    ``abandon`` must make any task that is still going end soon.
    """
    # An interrupt can come between any two lines, so this thread must hold no lock that the others
    # need. `concurrent.futures.wait` does, and would leave them waiting for ever.
    waiting = iter(list(tasks))
    endings: SimpleQueue[BaseException | None] = SimpleQueue()

    def work() -> None:
        try:
            for task in waiting:
                task()
        except BaseException as error:
            endings.put(error)
        else:
            endings.put(None)

    workers = [Thread(target=work, name="epibook") for _ in range(threads)]
    try:
        for worker in workers:
            worker.start()
        for _ in workers:
            error = _next_ending(endings, report)
            if error is not None:
                raise error
    finally:
        for _ in waiting:  # no further task begins
            pass
        abandon()
        for worker in filter(Thread.is_alive, workers):
            worker.join()


def _next_ending(
    endings: SimpleQueue[BaseException | None], report: Callable[[], None]
) -> BaseException | None:
    while True:
        with suppress(Empty):
            return endings.get(timeout=POLL_SECONDS)
        report()


@contextmanager
def counting_steps(task: str) -> Iterator[None]:
    """Count each `tick` within the block, for work whose length is not known beforehand."""
    steps = count(1)
    with progress_bar(None, "steps", task) as show:
        token = _ON_TICK.set(lambda: show(next(steps)))
        try:
            yield
        finally:
            _ON_TICK.reset(token)


def tick() -> None:
    on_tick = _ON_TICK.get()
    if on_tick is not None:
        on_tick()


def in_unattended_notebook() -> bool:
    """Whether a program, such as nbval or nbconvert, runs this cell and keeps what it prints.

    The outputs would then depend on how busy the machine is. Jupyter's protocol has such a program
    say that nobody is there to answer ``input()``.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", None) or {}
    return request.get("content", {}).get("allow_stdin") is False
