"""How often `explain` and `compare` cry wolf, and how often they find a real fault."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dfsgen.bench import explain
from dfsgen.bench.insight.causes import FALSE_ALARM_BOUND, find_causes
from dfsgen.bench.insight.comparison import compare_outcomes
from dfsgen.bench.insight.outcomes import ScoredTrial
from dfsgen.blocks import run_tests

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.outcomes import FCC, TYPES, made_up

LISTS, SEEDS = 1000, 20
Line = tuple[str, list[bool], float, float]  # what, each try, and the least and most share


def _halved(trial: ScoredTrial) -> float:
    return 0.5 if trial.type == "4" else 0.1


def _made_up_lists() -> Iterator[Line]:
    dice = np.random.default_rng(0)
    for types in (("4",), TYPES):
        for chance in (0.1, 0.4):
            what = f"{len(types)} types, {chance:.0%} missed at random"
            lists = [made_up(dice, chance, types, 1 + n % 20) for n in range(LISTS)]
            yield f"explain, {what}", [bool(find_causes(x)) for x in lists], 0, FALSE_ALARM_BOUND
            for method, shift in (("paired", 0), ("unpaired", 1)):
                news = (made_up(dice, chance, types, 1 + (n + shift) % 20) for n in range(LISTS))
                worse = [bool(compare_outcomes(*p).worse) for p in zip(lists, news, strict=True)]
                yield f"compare, {method}, {what}", worse, 0, FALSE_ALARM_BOUND
    for method, seed in (("paired", 1), ("unpaired", 2)):
        pairs = ((made_up(dice, 0.1), made_up(dice, _halved, seed=seed)) for _ in range(LISTS))
        found = ["4" in compare_outcomes(*pair).worse for pair in pairs]
        yield f"compare, {method}, one type of six from 90 % to 50 %", found, 0.8, 1


def _blind_wide(seed: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        options = {"simulate": "blind-wide", "standard": FCC, "radar_types": ["4"]}
        findings = explain(run_tests(folder, seed=seed, **options))
    return any(
        (f.type, f.parameter, f.side) == ("4", "width_us", "above") and abs(f.boundary - 15) < 1
        for f in findings[:1]
    )


def _lines() -> Iterator[Line]:
    yield from _made_up_lists()
    yield "explain finds blind-wide", [_blind_wide(seed) for seed in range(SEEDS)], 0.9, 1


def main() -> int:
    broken = 0
    for what, tries, least, most in _lines():
        holds = least <= (share := sum(tries) / len(tries)) <= most
        print(f"{what}: {share:.1%} of {len(tries)}{'' if holds else '  MISSED'}", flush=True)
        broken += not holds
    return min(broken, 1)


if __name__ == "__main__":
    sys.exit(main())
