"""Energy targets against `pina`, and their growth with the number of streams."""

import math
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from pina import PinchAnalyzer, make_stream

from benchmarks.measuring import Figure, report, seconds
from phe_opt import hen

APPROACH = 10.0


def random_streams(count: int) -> list[dict[str, float]]:
    random = np.random.default_rng(count)
    rows = zip(
        *random.uniform(280, 680, (2, count)).tolist(), random.uniform(1e3, 5e4, count).tolist(), strict=True
    )
    return [{"supply": supply, "target": target, "heat_capacity_flow": rate} for supply, target, rate in rows]


def solve(case: hen.Case) -> tuple[float, float, int]:
    found = hen.targets(case)
    return found.hot_utility, found.cold_utility, len(found.pinches)


def against_pina() -> Iterator[Figure]:
    rows = random_streams(200)
    theirs = [
        make_stream(row["heat_capacity_flow"] * (row["supply"] - row["target"]), row["supply"], row["target"])
        for row in rows
    ]
    start, analyzer = time.perf_counter(), PinchAnalyzer(APPROACH / 2)
    analyzer.add_streams(*theirs)
    expected = analyzer.hot_utility_target, analyzer.cold_utility_target
    taken = time.perf_counter() - start
    case = hen.Case(rows, min_approach=APPROACH)
    assert np.allclose(solve(case)[:2], expected, rtol=1e-9)
    ours, whole = seconds(lambda: solve(case), lambda: solve(hen.Case(rows)))
    detail = f"{ours * 1e3:.2f} ms against {taken:.2f} s"
    yield Figure("200 streams, times faster than pina", taken / ours, detail, 1000)
    yield Figure("  with making and checking the case", taken / whole, f"{whole * 1e3:.2f} ms")


def growth() -> Iterator[Figure]:
    counts = (100, 1000, 10_000)
    times = seconds(*(partial(lambda rows: solve(hen.Case(rows)), random_streams(count)) for count in counts))
    for count, smaller, larger in zip(counts[1:], times, times[1:], strict=False):
        allowed = 10 * math.log(count) / math.log(count / 10)
        name = f"{count // 10:,} to {count:,} streams, case included"
        yield Figure(name, larger / smaller, f"{larger * 1e3:.1f} ms", most=round(allowed, 1))


if __name__ == "__main__":
    report(against_pina(), growth())
