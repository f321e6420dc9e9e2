#!/usr/bin/env python3
"""Times `maty verify` beside SPIN, and prints the table of docs/performance.md.

    protocols.py [MATY [FAMILY...]]

MATY is target/release/maty unless it is given. Needs spin, a C compiler, GNU time and
prlimit.
"""

import json
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from protocol_families import capacity, generate
from protocol_globals import GLOBALS
from protocol_systems import kmc, promela

CASES = {
    "ring": [20, 10000],
    "mapreduce": [16, 10000],
    "pipeline": [20, 10000],
    "pairs": [5, 10000],
    "burst": [100],
    "token-ring": [20, 5000],
    "balancer": [20, 5000],
    "two-phase-commit": [12, 50, 200],
    "unordered-commit": [50],
    "commit-tree": [63],
    "queue": [6, 50],
    "barrier": [10, 50],
    "pipelining": [12, 50],
    "philosophers": [8, 200],
    "sensors": [100],
    "work-pool": [50],
    "alternating-bit": [100],
    "gossip": [11, 12],
    "two-servers": [16, 50],
    "broker": [4, 5],
    "global two-phase-commit": [200],
    "global balancer": [100],
    "global token-ring": [200],
}
RUNS = 3
SPIN_SECONDS = 10
SPIN_MEGABYTES = 2048
# SPIN allows 255 channels, and its verifier takes minutes to compile long before that.
SPIN_MOST_TRANSITIONS = 500


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(command: list[str], folder: Path) -> tuple[float, str]:
    """Processor time, which other work on the machine disturbs little, and the output."""
    start = processor_seconds()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return processor_seconds() - start, done.stdout + done.stderr


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.1f} s"


def maty_cells(maty: Path, file: Path) -> list[str]:
    """The verdict, the time and the memory. A run of over a second is not repeated."""
    command = [str(maty), "verify", "--format", "json", file.name]
    seconds, output = timed(["time", "--quiet", "--format", "%M", *command], file.parent)
    *records, kilobytes = output.splitlines()
    verdicts = [found["verdict"] for found in map(json.loads, records) if "verdict" in found]
    if seconds < 1:
        seconds = min(timed(command, file.parent)[0] for _ in range(RUNS))
    return [verdicts[0] if verdicts else "error", duration(seconds), f"{int(kilobytes) // 1024} MB"]


def spin_cells(model: str, folder: Path) -> list[str]:
    if model.count("::") > SPIN_MOST_TRANSITIONS:
        return ["", ""]
    (folder / "model.pml").write_text(model)
    (folder / "pan").unlink(missing_ok=True)
    flags = ["-O2", "-w", "-DSAFETY", "-DVECTORSZ=4096", f"-DMEMLIM={SPIN_MEGABYTES}"]
    steps = [
        timed(command, folder)
        for command in (["spin", "-a", "model.pml"], ["cc", *flags, "-o", "pan", "pan.c"])
    ]
    if not (folder / "pan").exists():
        sys.exit("SPIN's verifier did not build:\n" + "".join(output for _, output in steps))
    # A large stack and table cost time to clear, so small searches go without them.
    for sizes in (["-m10000", "-w16"], ["-m1000000", "-w22"], ["-m30000000", "-w26"]):
        limit = ["prlimit", f"--cpu={SPIN_SECONDS}", "--core=0"]
        seconds, output = timed([*limit, "./pan", "-n", "-b", *sizes], folder)
        if seconds > SPIN_SECONDS - 1 and "states, stored" not in output:
            return ["", f"over {SPIN_SECONDS} s"]
        if "-DMEMLIM bound" in output or "out of memory" in output:
            return ["", f"over {SPIN_MEGABYTES // 1024} GB"]
        stored = re.search(r"(\S+) states, stored", output)
        if stored and "depth too small" not in output and "depth limit reached" not in output:
            return [f"{int(float(stored[1])):,}", duration(seconds)]
    return ["", "too deep"]


def case_cells(maty: Path, family: str, size: int, folder: Path) -> list[str]:
    if family in GLOBALS:
        (folder / "Main.scr").write_text(GLOBALS[family](size))
        return [*maty_cells(maty, folder / "Main.scr"), "", "", ""]
    system, file = generate(family, size), folder / "system.kmc"
    file.write_text(kmc(system))
    ours = maty_cells(maty, file)
    file.write_text(kmc(generate(f"{family}-bug", size)))
    verdict, time, _ = maty_cells(maty, file)
    twin = time if verdict == "unsafe" else verdict
    return [*ours, twin, *spin_cells(promela(system, capacity(family, size)), folder)]


def row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main(arguments: list[str]) -> None:
    default = Path(__file__).parent.parent / "target/release/maty"
    maty = Path(arguments[0] if arguments else default).resolve()
    families = arguments[1:] or list(CASES)
    if not maty.is_file() or not set(families) <= set(CASES):
        sys.exit(__doc__)
    row(
        ["family", "size", "verdict", "time", "memory", "faulty twin", "SPIN states", "SPIN search"]
    )
    row(["---", "--:", "---", *["--:"] * 5])
    with tempfile.TemporaryDirectory() as name:
        for family in families:
            for size in CASES[family]:
                row([family, str(size), *case_cells(maty, family, size, Path(name))])


if __name__ == "__main__":
    main(sys.argv[1:])
