"""Fuzz the checkpoint reader: nothing but a CheckpointError may come out.

    python studies/fuzz_checkpoint.py [SECONDS]

Most cases get a fresh checksum after the damage, or they would never reach the parser. A case
whose checksum is stale must be refused, and no case may change the file.
"""

import hashlib
import itertools
import json
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from unsampled.errors import CheckpointError
from unsampled.runtime.options import Run
from unsampled.runtime.runner import Runner, add_summaries

ODD_VALUES = [
    *(None, True, -1, 0, 1, 7, 2**31, 2**63, 10**400, 0.5, float("nan"), float("inf")),
    *("", "|O", "<U9", "<f8", ">f8", "<c16", "|b1", "<i3", "f8,f8", "|V0", "\ud800", "\0"),
    *([], {}, [[]], [0], [0, 2**62], [2**62, 0, 2**62], [1] * 99, [-1], [None], [{}], {"": 0}),
]
ODD_BYTES = [b"\n", b"\0", b"\xff\xfe", b'"', b"[" * 5000, b"9" * 5000, b"1e999", b"\\u", b"{}"]


def open_runner(path):
    return Runner(Run(checkpoint=path, workers=1), {"data": np.arange(5.0), "statistic": "mean"})


def sound_file(path):
    def task(shard):
        return [np.full((2, 3), shard + 0.5), np.arange(2), np.zeros((0, 2)), np.array(True)]

    runner = open_runner(path)
    for key in (runner.seed, None):
        runner.fold(task, 3, add_summaries, label="Fuzzing", key=key)
    return path.read_bytes()


def damage_bytes(content, rng):
    start = rng.randrange(len(content) + 1)
    stop = start + rng.choice([0, 1, 1, 2, 8, 100, len(content)])
    patches = [b"", rng.randbytes(rng.randint(1, 8)), rng.choice(ODD_BYTES), content[-stop:]]
    return content[:start] + rng.choice(patches) + content[stop:]


def damage_header(content, rng):
    version, line, arrays = content.split(b"\n", 2)
    root = [json.loads(line)]
    holder, key = rng.choice(list(places(root)))
    if holder is not root and rng.random() < 0.2:
        del holder[key]
    else:
        holder[key] = rng.choice(ODD_VALUES)
    return b"\n".join([version, json.dumps(root[0]).encode(), arrays])


def places(holder):
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        yield holder, key
        if isinstance(value, dict | list):
            yield from places(value)


def outcomes(folder, seed=0):
    """Without end: "refused" or "opened", for one damaged file after another."""
    rng, path = random.Random(seed), Path(folder, "fuzzed.checkpoint")
    sound = sound_file(path)
    while True:
        signed = rng.random() < 0.85
        case = sound[:-32] if signed else sound
        for _ in range(headers := rng.randint(0, 2) if signed else 0):
            case = damage_header(case, rng)
        for _ in range(rng.randint(0, 1) if headers else rng.randint(1, 3)):
            case = damage_bytes(case, rng)
        case += hashlib.sha256(case).digest() if signed else b""
        path.write_bytes(case)
        try:
            open_runner(path)
            assert signed or case == sound, f"a damaged file was accepted: {case!r}"
            yield "opened"
        except CheckpointError as error:
            assert path.name in str(error)  # noqa: PT017
            yield "refused"
        assert path.read_bytes() == case


if __name__ == "__main__":
    end = time.monotonic() + float(sys.argv[1] if len(sys.argv) > 1 else 600)
    with tempfile.TemporaryDirectory() as scratch:
        cases = itertools.takewhile(lambda _: time.monotonic() < end, outcomes(scratch, seed=1))
        print(dict(Counter(cases)))
