#!/usr/bin/env python3
"""Times `maty verify` beside SPIN, and prints the table of docs/performance.md.

    protocols.py [MATY]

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

from protocol_families import FAMILIES, capacity, kmc, promela

CASES = {
    "ring": [20, 100, 1000],
    "mapreduce": [16, 100, 1000],
    "mapreduce-bug": [16, 100, 1000],
    "pipeline": [6, 20, 100, 1000],
    "pairs": [5, 10, 100, 1000],
    "burst": [100, 300],
}
RUNS = 5
SPIN_SECONDS = 20
SPIN_MEGABYTES = 2048
# SPIN numbers its processes and its channels with one byte each.
SPIN_MOST = 255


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


def maty_cells(maty: Path, text: str, folder: Path) -> list[str]:
    (folder / "system.txt").write_text(text)
    command = [str(maty), "verify", "--format", "json", "system.txt"]
    seconds, output = min(timed(command, folder) for _ in range(RUNS))
    record = next(found for found in map(json.loads, output.splitlines()) if "verdict" in found)
    kilobytes = int(timed(["time", "--format", "%M", *command], folder)[1].split()[-1])
    return [
        record["verdict"],
        f"{record['states']:,}",
        duration(seconds),
        f"{kilobytes / 1024:.0f} MB",
    ]


def spin_cells(model: str, folder: Path) -> list[str]:
    if max(model.count("\nchan "), model.count("\nactive ")) > SPIN_MOST:
        return ["", f"over {SPIN_MOST} channels", ""]
    (folder / "model.pml").write_text(model)
    (folder / "pan").unlink(missing_ok=True)
    flags = ["-O2", "-w", "-DSAFETY", "-DVECTORSZ=4096", f"-DMEMLIM={SPIN_MEGABYTES}"]
    steps = [
        timed(command, folder)
        for command in (["spin", "-a", "model.pml"], ["cc", *flags, "-o", "pan", "pan.c"])
    ]
    if not (folder / "pan").exists():
        sys.exit("SPIN's verifier did not build:\n" + "".join(output for _, output in steps))
    compiling = duration(sum(seconds for seconds, _ in steps))
    # A large stack and table cost time to clear, so small searches go without them.
    for sizes in (["-m10000", "-w16"], ["-m1000000", "-w22"], ["-m30000000", "-w26"]):
        limit = ["prlimit", f"--cpu={SPIN_SECONDS}", "--core=0"]
        seconds, output = timed([*limit, "./pan", "-n", "-b", *sizes], folder)
        if seconds > SPIN_SECONDS - 1 and "states, stored" not in output:
            return ["", f"over {SPIN_SECONDS} s", compiling]
        if "-DMEMLIM bound" in output or "out of memory" in output:
            return ["", f"over {SPIN_MEGABYTES // 1024} GB", compiling]
        stored = re.search(r"(\S+) states, stored", output)
        if stored and "depth too small" not in output and "depth limit reached" not in output:
            return [f"{int(float(stored[1])):,}", duration(seconds), compiling]
    return ["", "too deep", compiling]


def row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main(arguments: list[str]) -> None:
    maty = Path(
        arguments[0] if arguments else Path(__file__).parent.parent / "target/release/maty"
    ).resolve()
    if len(arguments) > 1 or not maty.is_file():
        sys.exit(__doc__)
    row(
        [
            "family",
            "size",
            "verdict",
            "states",
            "time",
            "memory",
            "SPIN states",
            "SPIN search",
            "SPIN compile",
        ]
    )
    row(["---", "--:", "---", *["--:"] * 6])
    with tempfile.TemporaryDirectory() as name:
        for family, sizes in CASES.items():
            for size in sizes:
                system = FAMILIES[family](size)
                ours = maty_cells(maty, kmc(system), Path(name))
                theirs = spin_cells(promela(system, capacity(family, size)), Path(name))
                row([family, str(size), *ours, *theirs])


if __name__ == "__main__":
    main(sys.argv[1:])
