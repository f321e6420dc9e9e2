"""Runs the acceptance suite, and passes if its failures are exactly the explained ones.

    acceptance.py ACCEPT_SCRIPT MATY AREA...
"""

import re
import subprocess
import sys
from pathlib import Path

KNOWN = Path(__file__).with_name("known-differences.txt")


def known_differences() -> set[str]:
    lines = KNOWN.read_text().splitlines()
    rows = [line.partition("\t") for line in lines if line and not line.startswith("#")]
    for name, _, reason in rows:
        if not reason.strip():
            sys.exit(f"{KNOWN}: {name} has no reason after a tab")
    return {name for name, _, _ in rows}


def main(script: str, maty: str, *areas: str) -> int:
    command = [sys.executable, script, maty, *areas]
    ran = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    lines = ran.stdout.splitlines()
    total = re.fullmatch(r"(\d+) passed, (\d+) failed", lines.pop()) if lines else None
    print(*lines, sep="\n")
    if not total:
        sys.exit("the acceptance suite did not finish")

    root = f"{Path(script).resolve().parent.parent}/"
    # An indented line continues the failure above it.
    failures = [line.split(": ")[0].replace(root, "") for line in lines if not line.startswith(" ")]
    if len(failures) != int(total[2]):
        sys.exit(f"cannot tell the {total[2]} failures apart")

    known = known_differences()
    unexplained = [name for name in failures if name not in known]
    stale = sorted(known.difference(failures))
    for name in unexplained:
        print(f"unexplained: {name}")
    for name in stale:
        print(f"no longer differs, so remove it from {KNOWN.name}: {name}")
    explained = len(failures) - len(unexplained)
    print(f"acceptance: {total[1]} passed, {len(unexplained)} failed, {explained} skipped")
    return int(bool(unexplained or stale))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
