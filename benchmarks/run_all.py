"""Run every benchmark, each in a fresh process, and write the tables of docs/benchmarks.md."""

import os
import platform
import runpy
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from harness import HEADER

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "benchmarks.md"
ORDER = ("bootstrap", "updating", "permutation", "sums", "moments", "restricted")
PACKAGES = ("NumPy", "Numba", "SciPy", "scikit-bio", "Dask")


def measure(script, part):
    command = [sys.executable, __file__, script, part]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    rows = [line for line in printed.splitlines() if line.startswith("|")]
    print(*rows, sep="\n", flush=True)
    return rows


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(":")[1] for line in lines if "model name" in line), platform.machine())
    packages = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    return (
        f"{name.strip()}, {os.cpu_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, {packages}."
    )


def replaced(page, name, text):
    start, end = f"<!-- {name} -->\n", f"\n<!-- end of {name} -->"
    return page[: page.index(start) + len(start)] + f"\n{text}\n" + page[page.index(end) :]


def main():
    first = [HERE / f"bench_{topic}.py" for topic in ORDER]
    scripts = first + sorted(set(HERE.glob("bench_*.py")) - set(first))
    tables = {
        part: "\n".join([HEADER, *(row for script in scripts for row in measure(script, part))])
        for part in ("rows", "limits")
    }
    page = PAGE.read_text(encoding="utf-8")
    for name, text in {"hardware": hardware(), **tables}.items():
        page = replaced(page, name, text)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        for row in runpy.run_path(sys.argv[1]).get(sys.argv[2], tuple)():
            print(row.markdown(), flush=True)
