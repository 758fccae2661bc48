"""Redraw the figures and tables of the three papers: python examples/redraw_papers.py [FOLDER]"""

import runpy
import sys
from pathlib import Path

if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "figures")
    folder.mkdir(parents=True, exist_ok=True)
    for script in sorted(Path(__file__).with_name("papers").glob("*.py")):
        print(script.stem, flush=True)
        runpy.run_path(str(script))["main"](folder)
    print(f"Wrote {', '.join(sorted(path.name for path in folder.iterdir()))} to {folder}")
