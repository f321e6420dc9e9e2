#!/usr/bin/env python3
"""Times `maty check` beside OCaml's type checker, and at two sizes, for docs/performance.md.

    checker.py [MATY [PROGRAM.maty TWIN.ml]]

MATY is target/release/maty unless it is given. With a pair of files, only they are compared.
Needs ocamlc.opt, GNU time and prlimit.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from checker_workloads import ACTORS, FUNCTIONAL, FUNCTIONAL_ML, copies

ROUNDS = 5
SMALL_ROUNDS = 100
COPIES = 6000
COPIES_PER_FILE = 60
OCAML = ["prlimit", "--stack=unlimited", "ocamlc.opt", "-w", "-a", "-stop-after", "typing", "-c"]


@dataclass
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds * 1000:,.0f} ms, {self.megabytes:,.0f} MB"

    def over(self, other: "Cost") -> str:
        return f"{self.seconds / other.seconds:.1f} | {self.megabytes / other.megabytes:.1f}"


def once(command: list[str]) -> Cost:
    start = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", *command], capture_output=True, text=True, check=True)
    return Cost(time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024)


def medians(commands: list[list[str]], rounds: int = ROUNDS) -> list[Cost]:
    """The commands take turns, so that a change in the machine's speed affects them alike."""
    runs = [[once(command) for command in commands] for _ in range(rounds)]
    return [
        Cost(
            statistics.median(cost.seconds for cost in costs),
            statistics.median(cost.megabytes for cost in costs),
        )
        for costs in zip(*runs, strict=True)
    ]


def write(path: Path, text: str) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return str(path)


def beside_ocaml(check: list[str], program: str, twin: str) -> None:
    ours, theirs = medians([[*check, program], [*OCAML, twin]])
    lines = len(Path(program).read_text().splitlines())
    print("| lines | maty | ocamlc | times as fast | times less memory |")
    print("| --- | --- | --- | --- | --- |")
    print(f"| {lines:,} | {ours} | {theirs} | {theirs.over(ours)} |\n")


def project(folder: Path, template: str, count: int, per_file: int) -> str:
    for first in range(0, count, per_file):
        write(folder / f"part{first}.maty", copies(template, range(first, first + per_file)))
    return str(folder)


def scaling(check: list[str], folder: Path) -> None:
    print(f"| program | {COPIES:,} copies | {10 * COPIES:,} copies | time ratio | memory ratio |")
    print("| --- | --- | --- | --- | --- |")
    for name, template in [("functional", FUNCTIONAL), ("actors", ACTORS)]:
        for layout, per_file in [("one file", None), ("many files", COPIES_PER_FILE)]:
            inputs = [
                project(folder / f"{name} {layout} {count}", template, count, per_file or count)
                for count in (COPIES, 10 * COPIES)
            ]
            small, large = medians([[*check, path] for path in inputs])
            print(f"| {name}, {layout} | {small} | {large} | {large.over(small)} |")


def main() -> None:
    root = Path(__file__).resolve().parent.parent
    check = [sys.argv[1] if len(sys.argv) > 1 else str(root / "target/release/maty"), "check"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if len(sys.argv) == 4:
            # ocamlc writes its output beside its input.
            beside_ocaml(check, sys.argv[2], write(folder / "twin.ml", Path(sys.argv[3]).read_text()))
            return
        program = write(folder / "heaps.maty", copies(FUNCTIONAL, range(COPIES)))
        beside_ocaml(check, program, write(folder / "heaps.ml", copies(FUNCTIONAL_ML, range(COPIES))))
        scaling(check, folder)
    example = [*check, str(root / "examples/two_buyers.maty")]
    small, empty = medians([example, ["true"]], SMALL_ROUNDS)
    print(f"\nexamples/two_buyers.maty: {(small.seconds - empty.seconds) * 1000:.1f} ms")


if __name__ == "__main__":
    main()
