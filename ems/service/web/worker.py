"""Long work in a process of its own, so that it neither delays polling nor leaves memory behind."""

import asyncio
import multiprocessing
import os
import signal
import traceback
from collections.abc import Awaitable, Callable
from multiprocessing.connection import Connection
from typing import TypeVar

from ems.core.errors import InputError

Progress = Callable[[float], None]
Result = TypeVar("Result")
_POLL_S = 0.05


class Abandoned(Exception):
    """Nobody waits for the result any more."""


async def in_worker(
    work: Callable[[Progress], Result], progress: Progress, unwanted: Callable[[], Awaitable[bool]]
) -> Result:
    """``work`` and its result must pickle. Its InputError is raised here."""
    # A fork would copy the service's threads' locks and its database connections.
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(work, theirs), daemon=True)
    with ours:
        with theirs:
            await asyncio.to_thread(process.start)
        try:
            while not await unwanted():
                if not ours.poll():
                    await asyncio.sleep(_POLL_S)
                    continue
                kind, value = await asyncio.to_thread(ours.recv)
                if kind == "progress":
                    progress(value)
                elif kind == "error":
                    raise value
                else:
                    result: Result = value
                    return result
            raise Abandoned
        except (EOFError, BrokenPipeError):  # Windows gives the second, already when the pipe is polled.
            raise InputError.of("worker.ended_early") from None
        finally:
            process.kill()
            await asyncio.to_thread(process.join)


def _run(work: Callable[[Progress], object], pipe: Connection) -> None:
    # Ctrl-C reaches the whole group, and the service ends its workers itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(5)
    try:
        pipe.send(("result", work(lambda share: pipe.send(("progress", share)))))
    except BrokenPipeError:
        return
    except InputError as error:
        plain = InputError(error.reason)
        plain.questions = error.questions
        pipe.send(("error", plain))
    except Exception:
        pipe.send(("error", RuntimeError(traceback.format_exc())))
