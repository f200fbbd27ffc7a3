"""One seed, generated and judged. Worker processes import this by name."""

from dataclasses import dataclass

from benchmarks.generated.case import generate
from benchmarks.generated.judge import Judgement, judge


@dataclass(frozen=True)
class Trial:
    seed: int
    rewrites: tuple[str, ...]
    judgement: Judgement


def try_seed(seed: int, *, public: bool) -> Trial:
    case = generate(seed, public=public)
    return Trial(seed, case.rewrites, judge(case))
