"""A class on one server: how sliders feel while fits run, and whether closed pages give their memory back.

    python benchmarks/classroom.py [--pages 100] [--fits 4] [--moves 10] [--visits 100] [--against PATH]

It starts its own server on loopback and ends by itself. The pages speak Bokeh's protocol without a browser,
since a hundred browsers on one machine would measure each other. A latency runs from sending a slider's
value to receiving the new curve.
"""

import argparse
import asyncio
import itertools
import json
import re
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from driving import dashboard
from record import record
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

PATIENCE = 120  # seconds, for any one answer
# Mean seconds between one student's moves: while trying the sliders, and while thinking over a question.
BUSY, THOUGHTFUL = 1, 5
SMALL_CLASSES = (20, 40)
FORGOTTEN = 20  # seconds, after which the server has let a closed page go


class Page:
    async def open(self, port: int, tab: str) -> "Page":
        reply = await AsyncHTTPClient().fetch(f"http://127.0.0.1:{port}/?tab={tab}", request_timeout=PATIENCE)
        token = re.search(r'"token":\s*"([^"]+)"', reply.body.decode())[1]
        self._heard: asyncio.Queue[str] = asyncio.Queue()
        self._socket = await websocket_connect(
            f"ws://127.0.0.1:{port}/ws",
            subprotocols=["bokeh", token],
            on_message_callback=lambda text: isinstance(text, str) and self._heard.put_nowait(text),
        )
        self._socket.protocol.set_nodelay(True)  # As browsers do; a delay would flatter the ratios.
        await self.hear("ACK")
        self._send("PULL-DOC-REQ", {})
        self._document = json.loads(await self.hear('"roots"'))
        self._moves = itertools.count(1)
        self._event("document_ready")
        if tab == "fit":
            self._event("data_event", model=self._component('"name": "Browser'), data="drawn")
        return self

    def close(self) -> None:
        self._socket.close()

    async def hear(self, *words: str) -> str:
        """The next message that holds any of the words."""
        async with asyncio.timeout(PATIENCE):
            while True:
                text = await self._heard.get()
                if any(word in text for word in words):
                    return text

    async def shows(self, text: str) -> None:
        """Wait for a text, unless the page had it when it opened."""
        if text not in json.dumps(self._document):
            await self.hear(text)

    async def move(self, value: float) -> float:
        """Milliseconds until the curves follow the slider for λ."""
        moved = {"type": "map", "entries": [["skew", value], ["number", next(self._moves)]]}
        change = {"kind": "ModelChanged", "model": self._sliders(), "attr": "value", "new": moved}
        self._forget()
        start = time.perf_counter()
        self._send("PATCH-DOC", {"events": [change]})
        await self.hear('"ndarray"')
        return 1000 * (time.perf_counter() - start)

    async def fit(self) -> None:
        self._forget()
        self._event("data_event", model=self._component('data-action=\\"fit'), data=["fit"])
        await self.hear(">Stop<")

    @cache  # noqa: B019  The pages last as long as the benchmark.
    def _component(self, text: str) -> dict[str, str]:
        """A reference to the component whose settings hold this text."""
        for model in _dictionaries(self._document):
            data = json.dumps(model.get("attributes", {}).get("data"), ensure_ascii=False)
            # A component's settings are its `data`. So are a container's, with its children's inside.
            if text in data and '"data": ' not in data:
                return {"id": model["id"]}
        raise LookupError(f"No component holds {text}.")

    @cache  # noqa: B019
    def _sliders(self) -> dict[str, str]:
        """A reference to the channel by which the sliders report a move."""
        return next({"id": each["moved"]["id"]} for each in _dictionaries(self._document) if "moved" in each)

    def _forget(self) -> None:
        while not self._heard.empty():
            self._heard.get_nowait()

    def _event(self, name: str, **values: Any) -> None:
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    def _send(self, kind: str, content: dict) -> None:
        for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))


def _dictionaries(node: Any) -> Iterator[dict]:
    if isinstance(node, dict):
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _dictionaries(child)


def megabytes(server: psutil.Process) -> float:
    """The memory of the server and of its workers, with what they share counted once."""
    return sum(each.memory_full_info().pss for each in [server, *server.children()]) / 1e6


async def play(pages: list[Page], moves: int, pause: float) -> np.ndarray:
    async def student(page: Page, rng: np.random.Generator) -> list[float]:
        latencies = []
        for _ in range(moves):
            await asyncio.sleep(rng.uniform(0, 2 * pause))
            latencies.append(await page.move(rng.uniform(-9, 9)))
        return latencies

    return np.ravel(await asyncio.gather(*map(student, pages, np.random.default_rng().spawn(len(pages)))))


async def fitting_page(port: int) -> Page:
    page = await Page().open(port, "fit")
    await page.shows("Observations.")
    return page


async def keep_fitting(page: Page, finished: list[Page]) -> None:
    while True:
        await page.fit()
        await page.hear(">Run longer<")
        finished.append(page)
        await asyncio.sleep(1)


async def sliders(port: int, server: psutil.Process, count: int, fits: int, moves: int) -> pd.DataFrame:
    """A page that gets no answer ends the run with an error."""
    fitters = [await fitting_page(port) for _ in range(fits)]
    pages = [await Page().open(port, "distribution") for _ in range(count)]
    finished: list[Page] = []
    await asyncio.sleep(3)

    async def measure(students: list[Page], pause: float, moves: int = moves) -> dict[str, float]:
        server.cpu_percent()
        finished.clear()
        laps = await play(students, moves, pause)
        return {
            "median, ms": np.median(laps),
            "90th percentile, ms": np.quantile(laps, 0.9),
            "fits finished": len(finished),
            "of a core, for pages": server.cpu_percent() / 100,
            "memory, MB": megabytes(server),
        }

    rows = {}
    for size in sorted({1, count, *(size for size in SMALL_CLASSES if size < count)}):
        rows[size, BUSY, 0] = await measure(pages[:size], BUSY)
    rows[count, THOUGHTFUL, 0] = await measure(pages, THOUGHTFUL)
    async with asyncio.TaskGroup() as group:
        refits = [group.create_task(keep_fitting(page, finished)) for page in fitters]
        for pause in (THOUGHTFUL, BUSY):
            # Both last as long, and so meet every stage of a fit.
            rows[count, pause, fits] = await measure(pages, pause, moves * THOUGHTFUL // pause)
        for task in refits:
            task.cancel()
    for page in pages + fitters:
        page.close()
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(
        ["pages", "seconds between moves", "fits"]
    )
    table.insert(1, "ratio to one page", table["median, ms"] / table["median, ms"].iloc[0])
    return table


def of_checkout(checkout: Path, options: argparse.Namespace) -> pd.Series:
    """Another checkout's medians, by its own copy of this script, which knows its pages."""
    sizes = [f"--{name}={getattr(options, name)}" for name in ("pages", "fits", "moves")]
    subprocess.run(
        [sys.executable, "benchmarks/classroom.py", *sizes, "--visits=0"], cwd=checkout, check=True
    )
    return pd.read_csv(checkout / "benchmarks/results/classroom.csv", index_col=[0, 1, 2])["median, ms"]


async def memory(port: int, server: psutil.Process, visits: int) -> None:
    """Each visit opens the Fit tab, and every tenth leaves in the middle of a fit."""
    rows = {}
    for visit in range(visits + 1):
        if visit % max(visits // 5, 1) == 0:
            await asyncio.sleep(FORGOTTEN)
            rows[visit] = {"memory, MB": megabytes(server), "threads": server.num_threads()}
        if visit < visits:
            page = await fitting_page(port)
            if visit % 10 == 0:
                await asyncio.sleep(0.5)
                await page.fit()
            page.close()
    table = pd.DataFrame.from_dict(rows, orient="index")
    record("classroom-memory", table.rename_axis("Fit pages opened and closed"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=100, help="pages that move sliders")
    parser.add_argument("--fits", type=int, default=4, help="pages that fit again and again")
    parser.add_argument("--moves", type=int, default=10, help="moves on each page, in each phase")
    parser.add_argument("--visits", type=int, default=100, help="pages to open and close")
    parser.add_argument("--against", type=Path, help="another checkout, to measure in the same run")
    options = parser.parse_args()
    if options.pages:
        with dashboard() as (port, pid):
            table = asyncio.run(
                sliders(port, psutil.Process(pid), options.pages, options.fits, options.moves)
            )
        if options.against:
            table.insert(
                2, "ratio to the other checkout", table["median, ms"] / of_checkout(options.against, options)
            )
        record("classroom", table)
    if options.visits:
        with dashboard() as (port, pid):
            asyncio.run(memory(port, psutil.Process(pid), options.visits))


if __name__ == "__main__":
    main()
