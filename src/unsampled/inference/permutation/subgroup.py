"""A permutation test over the elements of a subgroup."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from unsampled.arrays import Floats
from unsampled.engines.distribution import Distribution
from unsampled.engines.law import law_of, memory_for
from unsampled.engines.plan import Candidate, Plan, choose, seconds_for
from unsampled.engines.source import DrawnSource, RankedSource
from unsampled.inference.permutation.core import Solved, conclude
from unsampled.inference.permutation.own import OwnTest, only_component, with_the_rest_in_place
from unsampled.inference.permutation.result import PermutationTestResult
from unsampled.runtime.random import Stream, next_word
from unsampled.runtime.runner import Runner
from unsampled.spaces.subgroups.group import Subgroup, numbering_of, tour_of
from unsampled.spaces.subgroups.numbering import Numbering, Ranks
from unsampled.statistics.permutation.custom import Custom

_POINT_NANOSECONDS, _TOUR_NANOSECONDS = 6.0, 500.0
_NOTE = (
    "Over a subgroup of {:,} permutations. The test holds its level if the subgroup and the order "
    "of the rows were fixed in advance, but this is not the p-value over all permutations."
)


def subgroup_test(test: OwnTest, group: Subgroup) -> PermutationTestResult:
    prepared, custom, question = only_component(test), test.custom, test.question
    run, (each, block, _) = question.options.run, custom.drawing_pace(prepared.design)
    each += _POINT_NANOSECONDS * group.n
    read = partial(law_of, tolerance=prepared.tolerance, keep_infinite=True)

    def enumerated(runner: Runner) -> Distribution:
        values = partial(_along, custom, numbering_of(group), tour_of(group))
        return read(RankedSource(values, group.size, each, threads=False, block=block), runner)

    def sampled(runner: Runner) -> Distribution:
        draw, count = partial(_drawn, custom, numbering_of(group), group.size), run.n_resamples
        return read(DrawnSource(draw, count, each, runner.seed, threads=False, block=block), runner)

    def plan(engine: str, count: int, more: float) -> Plan:
        seconds = seconds_for(count, each + more)
        return Plan(engine, engine == "enumerate", count, seconds, memory_for(count, each))

    candidates = [
        Candidate(plan("enumerate", group.size, _TOUR_NANOSECONDS), enumerated),
        Candidate(plan("sample", run.n_resamples, 0.0), sampled),
    ]
    chosen = choose(candidates, run)
    runner = question.runner(subgroup=group.generators)
    about = replace(question.about, title="Permutation test over a subgroup")
    question = replace(question, about=about, notes=(_NOTE.format(group.size),))
    prepared = replace(prepared, log_extremes=(-math.log(group.size), -math.log(group.size)))
    return conclude(prepared, question, Solved(chosen.build(runner), chosen.plan, runner))


def _along(custom: Custom, numbering: Numbering, tour: Ranks, start: int, stop: int) -> Floats:
    return with_the_rest_in_place(custom, numbering.elements(tour[start:stop]))


def _drawn(custom: Custom, numbering: Numbering, order: int, state: Stream, size: int) -> Floats:
    ranks = np.random.default_rng(next_word(state)).integers(order, size=size)
    return with_the_rest_in_place(custom, numbering.elements(ranks))
