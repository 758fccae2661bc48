"""One pass over a source: moments, masses around windows, and a close look inside brackets.

A window is a closed range of values; the pass sums the mass under, inside and over it. A bracket
is a window with only the mass under it summed: it is cut into bins, and its values are kept
while they are few.
"""

from dataclasses import dataclass

import numpy as np

from unsampled.arrays import Floats
from unsampled.engines.bins import COUNT, empty_bins, merge_bins
from unsampled.engines.scan_kernels import scan_block, scratch
from unsampled.engines.source import Source
from unsampled.runtime.runner import Summary

KEPT_LIMIT = 1 << 21
_KEPT_A_SHARD = 1 << 20


@dataclass(frozen=True)
class Scan:
    """A task whose summary is [totals, masses, bins, then each bracket's kept values and weights].

    The first `brackets` windows are brackets. Moments are of (value - origin) / unit.
    """

    source: Source
    windows: Floats
    brackets: int
    keep: bool
    origin: float
    unit: float
    keep_infinite: bool

    def __call__(self, shard: int) -> Summary:
        totals, masses = np.zeros(5), np.zeros((len(self.windows), 3))
        bins = empty_bins(self.brackets)
        kept = np.empty((self.brackets, _KEPT_A_SHARD // max(1, self.brackets) * self.keep, 2))
        found = np.zeros(self.brackets, np.int64)
        frame = (self.origin, 1 / self.unit, self.keep_infinite)
        brackets, under = self.windows[: self.brackets], np.zeros(self.brackets)
        spare = scratch()
        for block in self.source.blocks(shard):
            # One reading of a block serves two brackets, and the first serves all else too.
            sums, ties = totals, slice(self.brackets, None)
            for first in range(0, max(1, self.brackets), 2):
                two = slice(first, first + 2)
                pair = brackets[two], under[two], bins[two], kept[two], found[two]
                scan_block(*block, frame, sums, self.windows[ties], masses[ties], pair, spare)
                sums, ties = np.zeros(5), slice(0)
        masses[: self.brackets, 0] = under
        values = [pairs[:count].copy() for pairs, count in zip(kept, found, strict=True)]
        return [totals, masses, bins, *(values if self.keep else [])]


def merge_scans(total: Summary, part: Summary) -> Summary:
    total[0] += part[0]
    total[1] += part[1]
    merge_bins(total[2], part[2])
    if total[2][:, :, COUNT].sum() > KEPT_LIMIT:
        return total[:3]
    return total + part[3:]
