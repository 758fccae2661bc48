"""Compare the public interface with brute force, SciPy, coin and vegan on generated cases.

Prints the tables in docs/testing.md. With a family and a number, runs that case alone.
"""

import sys
from collections import Counter, defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from differential import peers
from differential.campaign import FAMILIES, peer_verdicts, run_case


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(f"{x:,}" if isinstance(x, int) else x for x in row), "|")
    print(flush=True)


def summary(name, cases):
    comparisons = sum((case.comparisons for case in cases), Counter())
    kinds = Counter(found.kind for case in cases for found in case.disagreements)
    listed = ", ".join(f"{kind}: {count}" for kind, count in kinds.most_common())
    return [name, len(cases), comparisons.total(), listed or 0]


def peer_rows(cases):
    asked = {"SciPy": peers.ask_scipy} | ({"R": peers.ask_r} if peers.has_r() else {})
    for program, ask in asked.items():
        verdicts = defaultdict(Counter)
        for function, verdict, case in peer_verdicts(cases, ask):
            verdicts[function][verdict] += 1
            if verdict == "other":
                print(f"{function} differs on {case.family!r} {case.index}", file=sys.stderr)
        for function, counts in sorted(verdicts.items()):
            yield [f"{program} `{function}`", counts.total(), *(counts[v] for v in peers.VERDICTS)]


def main(family=None, index=None):
    if family is not None:
        cases = [run_case(family, int(index))]
    else:
        cases = [run_case(name, i) for name, (_, count) in FAMILIES.items() for i in range(count)]
    disagreements = [found for case in cases for found in case.disagreements]
    for found in disagreements:
        print(*found, file=sys.stderr)
    names = dict.fromkeys(case.family for case in cases)
    rows = [summary(name, [case for case in cases if case.family == name]) for name in names]
    print_table(["Family", "Cases", "Comparisons", "Disagreements"], [*rows, summary("all", cases)])
    print_table(["Function", "Asked", *map(str.capitalize, peers.VERDICTS)], [*peer_rows(cases)])
    return bool(disagreements)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
