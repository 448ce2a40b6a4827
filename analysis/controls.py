"""What control variates gain, and how often their intervals hold, on scripts with exact answers.

    python -m analysis.controls speed [SCRIPT ...]
    python -m analysis.controls coverage [--precision 0.05] [--runs 80] [SCRIPT ...]

`speed` times the whole command on one core, which takes half an hour, nearly all of it without
controls. `coverage` takes half a minute of one core for each run at ±5%, and three at ±2%.
"""

import argparse
import subprocess
import sys
import time
import zlib
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import sim_ss as ss
from analysis.coverage import covers
from analysis.exact import SCRIPTS
from analysis.tables import markdown, pool

PATIENT = 1e6  # seconds, so that no run ends for the clock
QUICK_SEEDS = (1, 2, 3)  # with controls a run is short, and its length varies more


def path_of(name: str) -> Path:
    return Path(__file__).parent / "scripts" / f"{name}.py"


def seconds(name: str, seed: int, *flags: str) -> float:
    """To ±2%, from the start of Python to its end."""
    command = [sys.executable, "-m", "sim_ss", "run", path_of(name), "--only", SCRIPTS[name][1]]
    command += ["--precision=0.02", f"--max-seconds={PATIENT}", "--workers=1", f"--seed={seed}"]
    began = time.perf_counter()
    subprocess.run([*command, *flags], check=True, capture_output=True)
    return time.perf_counter() - began


def speed(names: list[str]) -> str:
    rows, ratios = [], []
    for name in names:
        controlled = median(seconds(name, seed) for seed in QUICK_SEEDS)
        plain = seconds(name, QUICK_SEEDS[0], "--no-controls")
        ratios.append(plain / controlled)
        rows.append([SCRIPTS[name][0], f"{plain:.1f}", f"{controlled:.1f}", f"{ratios[-1]:.1f}"])
        print(*rows[-1], file=sys.stderr)
    rows.append(["geometric mean", "", "", f"{geometric_mean(ratios):.1f}"])
    return markdown(["script", "seconds without", "seconds with", "times sooner"], rows)


def estimate(name: str, precision: float, run: int) -> ss.Estimate:
    output, seed = SCRIPTS[name][1], zlib.crc32(f"{name} {precision} {run}".encode())
    plan = ss.Sequential(precision, PATIENT)
    return ss.run(ss.Script(path_of(name)), plan, seed=seed, only=output)[output]


def coverage(names: list[str], precision: float, runs: int) -> str:
    rows = []
    for name in names:
        found = list(pool().map(partial(estimate, name, precision), range(runs)))
        truth, trusted = SCRIPTS[name][2](), [e for e in found if e.status == "ok"]
        rows.append([SCRIPTS[name][0], runs, len(trusted), sum(covers(e, truth) for e in trusted)])
        print(*rows[-1], file=sys.stderr)
    return markdown(["script", "runs", "`ok`", "and cover"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["speed", "coverage"])
    parser.add_argument("scripts", nargs="*", metavar="SCRIPT", help=", ".join(SCRIPTS))
    parser.add_argument("--precision", type=float, default=0.05)
    parser.add_argument("--runs", type=int, default=80)
    given = parser.parse_intermixed_args()
    names = given.scripts or list(SCRIPTS)
    print(speed(names) if given.part == "speed" else coverage(names, given.precision, given.runs))


if __name__ == "__main__":
    main()
