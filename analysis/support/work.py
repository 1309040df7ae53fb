"""What long computations may ask of whoever runs them: threads, a store of arrays, and somewhere to report.

None of it changes a figure. The batches, and each one's random numbers, are fixed before any worker takes them.
"""

import hashlib
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

Arrays = dict[str, np.ndarray]
Remember = Callable[[str, Callable[[], Arrays]], Arrays]
Item = TypeVar("Item")
Found = TypeVar("Found")


class Taken(Exception):
    """Another worker is at this step."""


@dataclass(frozen=True)
class Workplace:
    report: Callable[[float], None] = lambda _: None  # the share done
    remember: Remember = lambda _, compute: compute()
    remember_unless_taken: Remember | None = None  # it raises, and does not wait
    preview: Callable[[Callable[[], Any]], None] = lambda _: None  # is offered a way to make a provisional result
    before_a_step: Callable[[], None] = lambda: None  # it may keep the work waiting, while other work goes first
    threads: int = 1


_current: ContextVar[Workplace | None] = ContextVar("workplace", default=None)


def workplace() -> Workplace:
    return _current.get() or Workplace()


@contextmanager
def working_in(place: Workplace) -> Iterator[None]:
    token = _current.set(place)
    try:
        yield
    finally:
        _current.reset(token)


def digest_of(task: list[str], inputs: list[np.ndarray]) -> str:
    digest = hashlib.sha256(repr([task, [(own.shape, own.dtype.str) for own in inputs]]).encode())
    for own in inputs:
        digest.update(np.ascontiguousarray(own).data)
    return digest.hexdigest()


def remembered(task: list[str], inputs: list[np.ndarray], compute: Callable[[], Arrays]) -> Arrays:
    """Kept by what goes in, so that whatever asks the same again shares the work, and nothing else can."""
    return workplace().remember(digest_of(task, inputs), compute)


def each(items: Sequence[Item], work: Callable[[Item], object]) -> list:
    """Works through the items, giving each an equal share of the progress to report."""
    place, done = workplace(), []
    for index, item in enumerate(items):
        place.before_a_step()
        place.report(index / len(items))
        with working_in(replace(place, report=lambda share, at=index: place.report((at + share) / len(items)))):  # type: ignore[misc]
            done.append(work(item))
    return done


def _attempts(
    items: Sequence[Item], work: Callable[[Item], Found], place: Workplace, remember: Remember
) -> Generator[Found | Taken]:
    """Yields each item's result, in their order, or `Taken`."""

    def attempt(item: Item) -> Found | Taken:
        place.before_a_step()
        try:
            with working_in(Workplace(remember=remember)):
                return work(item)
        except Taken as taken:
            return taken

    if min(place.threads, len(items)) < 2:
        yield from map(attempt, items)
        return
    pool = ThreadPoolExecutor(place.threads)
    try:
        for future in [pool.submit(copy_context().run, attempt, item) for item in items]:
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def in_batches(
    items: Sequence[Item], work: Callable[[Item], Found], so_far: Callable[[list[Found]], None] | None = None
) -> list[Found]:
    """Like `each`, on every thread. A batch that another process has taken is left until the rest are done.

    So all who ask for the same batches share them out. `so_far` is shown the finished ones while others remain.
    """
    place, done = workplace(), dict[int, Found]()
    for remember in (place.remember_unless_taken or place.remember, place.remember):
        left = [index for index in range(len(items)) if index not in done]
        attempts = _attempts([items[index] for index in left], work, place, remember)
        with closing(attempts):
            for index, found in zip(left, attempts, strict=True):
                if not isinstance(found, Taken):
                    done[index] = found
                    if len(done) < len(items):
                        place.report(len(done) / len(items))
                        if so_far:
                            so_far(list(done.values()))
    return [done[index] for index in range(len(items))]
