"""A permutation test by the tilted walk: where to aim it, and how to read its p-value."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Bools
from unsampled.engines.law import gathered
from unsampled.engines.plan import Candidate, Plan, choose
from unsampled.engines.source import DrawnSource
from unsampled.engines.stored import Stored
from unsampled.engines.walk.ladder import Aim
from unsampled.engines.walk.law import Walked
from unsampled.engines.walk.permutation import walker_of
from unsampled.engines.walk.run import walk, walk_plan
from unsampled.engines.walk.walkers import Walker
from unsampled.errors import warn
from unsampled.inference.permutation.question import Options, Question
from unsampled.inference.pvalues import PValue
from unsampled.runtime.runner import Runner
from unsampled.statistics.permutation.prepared import Prepared

_DEEPEST = 750.0  # past the least float
_LEAST_FLOAT = 5e-324
_DRAWS_FOR_THE_MEAN = 10  # for each of n_resamples
_UNREACHED = (
    "The walk never got as far as the observed value, so the p-value is only a rough upper bound."
)


class WalkedTest(NamedTuple):
    law: Walked
    plan: Plan
    runner: Runner
    pvalue: PValue
    notes: tuple[str, ...]


class _Tail(NamedTuple):
    """The working values from `point` on, to one side, where `point` is known within `doubt`."""

    side: int
    point: float
    doubt: float = 0.0


def walk_test(prepared: Prepared, question: Question, least: float) -> WalkedTest:
    """`least` is the smallest p-value that the design allows."""
    options, walker = question.options, walker_of(prepared)
    plan = walk_plan([walker], options.run.n_resamples)
    chosen = choose([Candidate(plan, partial(_walked, prepared, options, walker))], options.run)
    runner = question.runner()
    law, tails, factor = chosen.build(runner)
    log_mass, error = _log_mass(law, tails, 0)
    notes = law.reservations(tails[0].side)
    if not _beyond(law, tails[0], 0).any():
        log_mass, error = float(np.logaddexp(log_mass, law.log_floor(tails[0].side))), 1.0
        notes = (_UNREACHED,)
    elif tails[-1].doubt:
        wider, narrower = (_log_mass(law, tails, way)[0] for way in (-1, 1))
        error = math.hypot(error, (wider - narrower) / 2)
    for note in notes:
        warn(note)
    strictly = math.exp(_log_mass(law, tails, 0, ties=False)[0] - log_mass)
    log_p = max(log_mass + math.log(factor), math.log(least) if least > 1e-300 else -math.inf)
    p = math.exp(log_p)
    # With every value in the tail the chains agree, and yet they may have missed some.
    mc_error = p * (error or 1 / len(law.values))
    pvalue, mid_pvalue = (min(1.0, max(x, _LEAST_FLOAT)) for x in (p, p * (1 + strictly) / 2))
    found = PValue(pvalue, mid_pvalue, min(log_p, 0.0), max(mc_error, _LEAST_FLOAT))
    return WalkedTest(law, plan, runner, found, notes)


def _walked(
    prepared: Prepared, options: Options, walker: Walker, runner: Runner
) -> tuple[Walked, list[_Tail], int]:
    """The law, the tails that make the p-value (the observed one first), and their factor."""
    observed, two_sided = prepared.observed, options.alternative == "two-sided"
    if prepared.units.folded or (two_sided and options.two_sided == "absolute"):
        mirror, doubt = _mirror(prepared, runner)
        side = 1 if observed >= mirror else -1
        tails = [_Tail(side, observed), _Tail(-side, mirror, doubt)]
        aims = [Aim(side, observed, _DEEPEST), Aim(-side, mirror, None)]
        return walk(walker, aims, prepared.tolerance, runner), tails, 1
    sides = (-1, 1) if two_sided else (-1,) if options.alternative == "less" else (1,)
    law = walk(walker, [Aim(s, observed, _DEEPEST) for s in sides], prepared.tolerance, runner)
    smaller = min((_Tail(s, observed) for s in sides), key=lambda t: _log_mass(law, [t], 0)[0])
    return law, [smaller], len(sides)


def _beyond(law: Walked, tail: _Tail, doubts: int, ties: bool = True) -> Bools:
    point = tail.side * tail.point + doubts * tail.doubt
    values = tail.side * law.values
    return values >= point - law.tolerance if ties else values > point + law.tolerance


def _log_mass(
    law: Walked, tails: list[_Tail], doubts: int, ties: bool = True
) -> tuple[float, float]:
    return law.log_mass(np.logical_or.reduce([_beyond(law, t, doubts, ties) for t in tails]))


def _mirror(prepared: Prepared, runner: Runner) -> tuple[float, float]:
    """The working value as far from the null mean on its other side, and the error of that."""
    if prepared.centre is not None:
        return 2 * prepared.centre - prepared.observed, 0.0
    design, evaluator, units = prepared.design, prepared.evaluator, prepared.units
    each, block, _ = evaluator.drawing_pace(design)
    draw, count = partial(evaluator.drawn, design), _DRAWS_FOR_THE_MEAN * runner.run.n_resamples
    source = DrawnSource(draw, count, each, runner.seed, threads=evaluator.threads, block=block)
    values = units.shown(gathered(source, runner), prepared.tolerance)
    values = values[np.isfinite(values)]
    drawn = Stored(values if len(values) else np.zeros(1))
    mean, error = drawn.mean(), drawn.std() / math.sqrt(len(drawn.values))
    if abs(mean) <= 4 * error:  # a mean a little off 0 would lose the ties at the mirror image
        mean = error = 0.0
    shown = 2 * (mean + np.array([0.0, error])) - prepared.value
    mirror, moved = ((units.off_curve(shown) - units.shift) / units.scale).tolist()
    if mean == 0 and units.shift == 0:
        return -prepared.observed, 0.0
    return mirror, abs(moved - mirror) if error else 0.0
