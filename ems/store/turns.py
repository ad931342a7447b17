"""Many stations' small pieces of work, in turns so short that no poll and no other writer waits long."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from ems.store.database import Database

Answer = TypeVar("Answer")

TURN_S = 0.02


def one_by_one(calls: Sequence[Callable[[], Answer]]) -> list[Answer | Exception]:
    """What the first calls give or raise: of as many as a turn has time for, and at least of one."""
    return _for_a_turn(_answer_or_error, calls)


def in_one_commit(database: Database, calls: Sequence[Callable[[], Answer]]) -> list[Answer | Exception]:
    """The same in one transaction. If that fails they go one by one, so that a fault stays with its call.

    A call may so be made twice, and must change nothing but the store.
    """
    if len(calls) > 1:
        with suppress(Exception), database.transaction():
            return _for_a_turn(lambda call: call(), calls)
    return one_by_one(calls)


def _for_a_turn(
    make: Callable[[Callable[[], Answer]], Answer | Exception], calls: Sequence[Callable[[], Answer]]
) -> list[Answer | Exception]:
    answers, end_s = [], time.monotonic() + TURN_S
    for call in calls:
        answers.append(make(call))
        if time.monotonic() >= end_s:
            break
    return answers


def _answer_or_error(call: Callable[[], Answer]) -> Answer | Exception:
    try:
        return call()
    except Exception as error:
        return error
