#!/usr/bin/env python3
"""Times `maty monitor` beside Python's `json.loads`, and `maty compat`, for docs/performance.md.

    services.py [MATY]

MATY is target/release/maty unless it is given. Needs GNU time.
"""

import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parent.parent
MESSAGES = 1_000_000
RUNS = 5

Message = tuple[str, str, str, list[object]]

COUNTER = """\
Writer: rec x . Counter!add<int>; x
Reader: rec x . Counter!get; Counter?sum<int>; x
Counter: rec x . {Writer?add<int>; x, Reader?get; Reader!sum<int>; x}
"""


def sale(rng: random.Random) -> Iterator[Message]:
    yield "Kiosk", "Customer", "menu", [[{"name": "tea", "cents": 200}]]
    for _ in range(rng.randrange(8)):
        yield "Customer", "Kiosk", "order", ["tea", rng.randrange(1, 9)]
        yield "Kiosk", "Customer", rng.choice(["poured", "sold_out"]), []
    yield "Customer", "Kiosk", "leave", []
    yield "Kiosk", "Customer", "bill", [rng.randrange(10_000)]


def sales(at_once: int, messages: int) -> Iterator[tuple[str, Message]]:
    """About so many messages of sessions that are interleaved at random, and all finish."""
    rng, started, written = random.Random(0), 0, 0
    running: list[tuple[str, Iterator[Message]]] = []
    while running or written < messages:
        if len(running) < at_once and written + 5 * len(running) < messages:
            started += 1
            running.append((f"sale-{started}", sale(rng)))
        place = rng.randrange(len(running))
        name, rest = running[place]
        if message := next(rest, None):
            written += 1
            yield name, message
        else:
            running[place] = running[-1]
            running.pop()


def counting() -> Iterator[tuple[str, Message]]:
    """One session without end, in which a role listens to two peers."""
    for number in range(MESSAGES // 10):
        for _ in range(8):
            yield "count", ("Writer", "Counter", "add", [1])
        yield "count", ("Reader", "Counter", "get", [])
        yield "count", ("Counter", "Reader", "sum", [number])


def write_log(path: Path, messages: Iterator[tuple[str, Message]]) -> int:
    count = 0
    with path.open("w") as log:
        for count, (session, (sender, receiver, label, payload)) in enumerate(messages, 1):
            record = {"session": session, "from": sender, "to": receiver, "label": label}
            log.write(json.dumps({**record, "payload": payload}) + "\n")
            if count % 50_000 == 0:
                progress(f"writing message {count:,}")
    return count


def progress(text: str) -> None:
    if sys.stderr.isatty():
        print(f"{text:40}", end="\r", file=sys.stderr, flush=True)


def timed(command: list[str]) -> tuple[float, float, int]:
    """Processor seconds, which other work on the machine disturbs little, megabytes and status."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start = spent()
    done = subprocess.run(["time", "-qf", "%M", *command], capture_output=True, check=False)
    return spent() - start, int(done.stderr.split()[-1]) / 1024, done.returncode


def python_seconds(log: Path) -> float:
    start = time.process_time()
    with log.open() as lines:
        for line in lines:
            json.loads(line)
    return time.process_time() - start


def row(cells: list[str]) -> None:
    progress("")
    print(f"| {' | '.join(cells)} |", flush=True)


def monitor_table(maty: Path, folder: Path) -> None:
    kiosk, counter, log = ROOT / "examples/kiosk/kiosk.maty", folder / "counter.kmc", folder / "log"
    counter.write_text(COUNTER)
    cases = [
        ("100 sessions at once", kiosk, sales(100, MESSAGES), []),
        ("the same, ten times as long", kiosk, sales(100, 10 * MESSAGES), []),
        ("50,000 sessions at once", kiosk, sales(50_000, MESSAGES), []),
        ("100 sessions at once, `--unordered`", kiosk, sales(100, MESSAGES), ["--unordered"]),
        ("a role that listens to two peers", counter, counting(), []),
    ]
    row(["log", "messages", "time", "memory", "`json.loads`", "ratio"])
    row(["---", *["--:"] * 5])
    for name, protocol, messages, flags in cases:
        count = write_log(log, messages)
        ours, theirs = [], []
        for run in range(RUNS if count < 2 * MESSAGES else 1):
            progress(f"run {run + 1}")
            ours.append(timed([str(maty), "monitor", str(protocol), str(log), *flags]))
            theirs.append(python_seconds(log))
        (seconds, megabytes, status), python = min(ours), min(theirs)
        if status != 0:
            sys.exit(f"the log of {name} was refused")
        cells = [f"{seconds:.2f} s", f"{megabytes:.0f} MB", f"{python:.2f} s"]
        row([name, f"{count:,}", *cells, f"{python / seconds:.1f}"])


def star(roles: int, pings: dict[int, str], pongs: dict[int, str]) -> str:
    """A hub that asks each other role in turn. Some of those take other labels than `ping`."""
    spokes = range(1, roles)
    text = "Hub: rec x . " + "".join(f"R{n}!{pings.get(n, 'ping')}; R{n}?pong; " for n in spokes)
    arms = {n: [f"Hub?{it}; Hub!pong; x" for it in pongs.get(n, "ping").split()] for n in spokes}
    return text + "x\n" + "".join(f"R{n}: rec x . {{{', '.join(arms[n])}}}\n" for n in spokes)


def compat_table(maty: Path, folder: Path) -> None:
    row(["roles", "changed", "order", "time"])
    row(["--:", "--:", "---", "--:"])
    cases = [(20, 4, True), (20, 4, False), (20, 20, True), (20, 12, False), (20, 20, False)]
    for roles, changed, has_order in cases:
        # The hub must go last, and there is no order if one role stops taking the old label.
        labels = dict.fromkeys(range(1, changed), "ping probe")
        if not has_order:
            labels[1] = "probe"
        (folder / "old.kmc").write_text(star(roles, {}, {}))
        (folder / "new.kmc").write_text(star(roles, dict.fromkeys(labels, "probe"), labels))
        command = [str(maty), "compat", str(folder / "old.kmc"), str(folder / "new.kmc")]
        seconds, _, status = min(timed(command) for _ in range(RUNS))
        answer = {0: "found", 1: "none", 3: "undecided"}[status]
        row([str(roles), str(changed), answer, f"{seconds * 1000:.0f} ms"])


def main(arguments: list[str]) -> None:
    maty = Path(arguments[0] if arguments else ROOT / "target/release/maty").resolve()
    if len(arguments) > 1 or not maty.is_file():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        monitor_table(maty, Path(folder))
        print()
        compat_table(maty, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
