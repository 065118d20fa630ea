"""The time that the chance of paying adds to an instant answer and to a site list."""

import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

from benchmarks.batch import ROWS, write_sites
from benchmarks.figures import Figure
from benchmarks.speed import ENGINE
from rankine_query.query import api
from rankine_query.query.finance import appraisal
from rankine_query.query.finance.odds import input_ranges, odds


def _added_percent(work: Callable[[], object], runs: int) -> float:
    """Return the time spent on the odds, in percent of the time spent on all other work."""
    spent_s: list[float] = []

    def timed(function: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: Any) -> object:
            start = time.perf_counter()
            result = function(*arguments)
            spent_s.append(time.perf_counter() - start)
            return result

        return call

    work()  # so that imports and the loading of models do not count as the rest
    with patch.multiple(appraisal, odds=timed(odds), input_ranges=timed(input_ranges)):
        start = time.perf_counter()
        for _ in range(runs):
            work()
        whole_s = time.perf_counter() - start
    if not spent_s:
        raise RuntimeError("The odds were not worked out in this process, so they were not timed.")
    return 100 * sum(spent_s) / (whole_s - sum(spent_s))


def run() -> list[Figure]:
    answer = _added_percent(lambda: api.recommend(**ENGINE, quick=True), runs=200)
    with TemporaryDirectory() as folder:
        sites = Path(folder) / "sites.csv"
        write_sites(sites, ROWS)
        listed = _added_percent(lambda: api.batch(sites, source="flue-gas", jobs=1), runs=2)
    return [
        Figure("Time added to an instant answer", answer, "%", at_most=10),
        Figure(f"Time added to a list of {ROWS:,} sites", listed, "%", at_most=10),
    ]
