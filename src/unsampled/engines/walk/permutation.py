"""The walk over a design's labellings."""

from functools import partial

import numpy as np

from unsampled.engines.walk.moves import Moves
from unsampled.engines.walk.walkers import CALL_NANOSECONDS, STEP_NANOSECONDS, RuleWalker, Walker
from unsampled.errors import InputError
from unsampled.statistics.permutation.custom import Custom
from unsampled.statistics.permutation.prepared import Prepared
from unsampled.statistics.permutation.stepping import Stepper


def walker_of(prepared: Prepared) -> Walker:
    design, evaluator = prepared.design, prepared.evaluator
    moves = Moves.exchanges(design)
    if isinstance(evaluator, Stepper):
        swap, start = evaluator.costs
        # The tour's swaps are mostly of neighbours; a rule that scans pays more for random ones.
        scanning = 0.5 * start * len(design.labels) if evaluator.work > len(design.labels) else 0.0
        arguments = evaluator.values, evaluator.constants, evaluator.work
        draw, cost = partial(design.shuffled, design.labels), 4 * swap + scanning
        return RuleWalker(
            moves, draw, evaluator.at, STEP_NANOSECONDS + cost, evaluator.rule, arguments
        )
    if isinstance(evaluator, Custom):
        draw = partial(design.shuffled, np.arange(len(evaluator.pool)))
        cost = CALL_NANOSECONDS + evaluator.drawing_pace(design).nanoseconds
        return Walker(moves, draw, evaluator.at, cost)
    raise InputError("engine='walk' does not apply to this statistic.")
