"""Serving many stations' calls at once, since a request, a commit or a thread costs more than the work."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

from ems.store import Database
from ems.store.turns import in_one_commit, one_by_one

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_Call = Callable[[], Any]


class Gathering(Generic[Item, Answer]):
    """``serve`` is given all the items that wait, and answers as many of the first as it likes.

    An exception among its answers is raised to that caller alone. One that it raises is raised to all.
    """

    def __init__(self, serve: Callable[[list[Item]], Awaitable[Sequence[Answer | Exception]]]) -> None:
        self._serve = serve
        self._waiting: list[tuple[Item, asyncio.Future[Answer]]] = []
        self._serving: asyncio.Task[None] | None = None

    async def __call__(self, item: Item) -> Answer:
        future: asyncio.Future[Answer] = asyncio.get_running_loop().create_future()
        self._waiting.append((item, future))
        self._serving = self._serving or asyncio.create_task(self._keep_serving())
        return await future

    async def close(self) -> None:
        """For when the callers have been cancelled."""
        if serving := self._serving:
            serving.cancel()
            await asyncio.wait([serving])

    async def _keep_serving(self) -> None:
        while self._waiting:
            try:
                answers = await self._serve([item for item, _ in self._waiting])
            except Exception as error:
                answers = [error] * len(self._waiting)
            for (_, future), answer in zip(self._waiting, answers, strict=False):
                if future.cancelled():
                    continue
                if isinstance(answer, Exception):
                    future.set_exception(answer)
                else:
                    future.set_result(answer)
            del self._waiting[: len(answers)]
        self._serving = None


class StoreCalls:
    """In place of ``asyncio.to_thread``."""

    def __init__(self, database: Database) -> None:
        self._asked = Gathering[_Call, Any](lambda calls: asyncio.to_thread(one_by_one, calls))
        self._changed = Gathering[_Call, Any](lambda calls: asyncio.to_thread(in_one_commit, database, calls))

    async def ask(self, call: Callable[..., Answer], *arguments: Any) -> Answer:
        """For a call that seldom writes."""
        return await self._asked(partial(call, *arguments))  # type: ignore[no-any-return]

    async def change(self, call: Callable[..., Answer], *arguments: Any) -> Answer:
        """Returns after the commit, which ``in_one_commit`` makes."""
        return await self._changed(partial(call, *arguments))  # type: ignore[no-any-return]

    async def close(self) -> None:
        await self._asked.close()
        await self._changed.close()
