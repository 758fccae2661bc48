"""The walk over a design's labellings."""

from functools import partial

import numpy as np

from unsampled.engines.walk.moves import Moves
from unsampled.engines.walk.walkers import CALL_NANOSECONDS, STEP_NANOSECONDS, RuleWalker, Walker
from unsampled.errors import InputError
from unsampled.statistics.permutation.custom import Custom
from unsampled.statistics.permutation.order_rules import concordance, widest_gap
from unsampled.statistics.permutation.prepared import Prepared
from unsampled.statistics.permutation.stepping import Stepper

# These rules scan the places between the two, which a tour keeps close and a walk does not.
_SCANS = {widest_gap: 0.8, concordance: 3.0}  # nanoseconds a step, for each observation


def walker_of(prepared: Prepared) -> Walker:
    design, evaluator = prepared.design, prepared.evaluator
    moves = Moves.exchanges(design)
    if isinstance(evaluator, Stepper):
        scan = _SCANS.get(evaluator.rule, 0.0) * len(design.labels)
        arguments = evaluator.values, evaluator.constants, evaluator.work
        draw, cost = partial(design.shuffled, design.labels), scan or 3 * evaluator.costs[0]
        return RuleWalker(
            moves, draw, evaluator.at, STEP_NANOSECONDS + cost, evaluator.rule, arguments
        )
    if isinstance(evaluator, Custom):
        draw = partial(design.shuffled, np.arange(len(evaluator.pool)))
        cost = CALL_NANOSECONDS + evaluator.drawing_pace(design).nanoseconds
        return Walker(moves, draw, evaluator.at, cost)
    raise InputError("engine='walk' does not apply to this statistic.")
