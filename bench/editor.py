#!/usr/bin/env python3
"""Times `maty lsp` beside a cold `maty check`, and prints the tables of docs/performance.md.

    editor.py [MATY]

MATY is target/release/maty unless it is given. Memory is read from /proc, so this needs Linux.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from protocols import processor_seconds

FILES = 100
BLOCKS = 40
COLD_RUNS = 7
TIMED_EDITS = 200
MEMORY_AFTER = (100, 10_000)

Json = dict[str, Any]

BLOCK = """\
pub data Stock{i}(a) {{ Bare{i}, Shelf{i}(a, Int, Stock{i}(a)) }}
pub fn restock{i}(stock, item, count) {{
  match stock {{
    Bare{i} => Shelf{i}(item, count, Bare{i}),
    Shelf{i}(own, had, rest) => if own == item {{ Shelf{i}(own, had + count, rest) }}
      else {{ Shelf{i}(own, had, restock{i}(rest, item, count)) }},
  }}
}}
pub fn worth{i}(n: Int) -> Int {{
  let stock = {up}restock{i}({up}restock{i}({up}Bare{i}, "tea", n), "jam", 2);
  let units = fold stock {{ {up}Bare{i} => 0, {up}Shelf{i}(_, had, more) => had + more }};
  if units < 0 {{ n + 1 }} else {{ {up}worth{i}(n - units) }}
}}
session Till{i} = Buyer ? {{ price{f}_{i}(Int) . Buyer ! due(Int) . Till{i}, bye() . end }};
session Browse{i} = Till ! {{ price{f}_{i}(Int) . Till ? due(Int) . Browse{i}, bye() . end }};
let till{i}: Handler(Till{i}) = handler Buyer {{
  price{f}_{i}(count) => {{ Buyer ! due(worth{i}(count)); suspend till{i} }},
  bye() => print("closed") }};
fn browse{i}(count: Int) -[Browse{i}]-> Unit {{
  Till ! price{f}_{i}(count); suspend handler Till {{ due(sum) => browse{i}(sum / 2) }} }}
pub fn open{i}() -> Unit {{
  let shop = newAP(Till: Till{i}, Buyer: Browse{i});
  register shop as Till {{ suspend till{i} }};
  spawn {{ register shop as Buyer {{ browse{i}(9) }} }}
}}
"""


def source(file: int) -> str:
    """1,000 lines. The imports form a tree, so every file reaches the first and none the last."""
    head = f'import "m{(file - 1) // 2}.maty" as up; ' if file else ""
    return head + "".join(
        BLOCK.format(i=i, f=file, up="up." if file else "") for i in range(BLOCKS)
    )


class Server:
    """`maty lsp` on the project, with one file open for editing."""

    def __init__(self, maty: Path, folder: Path, edited: int) -> None:
        self.process = subprocess.Popen(
            [maty, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.version = 1
        self.uri = (folder / f"m{edited}.maty").as_uri()
        self.lines = source(edited).splitlines()
        capabilities = {"workspace": {"inlayHint": {"refreshSupport": True}}}
        self.ask("initialize", {"rootUri": folder.as_uri(), "capabilities": capabilities})
        self.send({"method": "initialized", "params": {}})
        for file in sorted({edited, FILES - 1}):
            uri = (folder / f"m{file}.maty").as_uri()
            document = {"uri": uri, "languageId": "maty", "version": 1, "text": source(file)}
            self.send({"method": "textDocument/didOpen", "params": {"textDocument": document}})
        self.published()
        self.wait_until_idle()

    def send(self, message: Json) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self, wanted: Callable[[Json], bool]) -> Json:
        assert self.process.stdout
        while True:
            length = int(self.process.stdout.readline().split()[1])
            message: Json = json.loads(self.process.stdout.read(length + len("\r\n")))
            if wanted(message):
                return message

    def ask(self, method: str, params: Json) -> Json:
        self.send({"id": "asked", "method": method, "params": params})
        return self.receive(lambda message: message.get("id") == "asked")

    def published(self) -> list[Json]:
        def is_current(message: Json) -> bool:
            params = message.get("params", {})
            return (params.get("uri"), params.get("version")) == (self.uri, self.version)

        diagnostics: list[Json] = self.receive(is_current)["params"]["diagnostics"]
        return diagnostics

    def replace_line(self, line: int, text: str) -> list[Json]:
        """Gives the diagnostics that the server publishes in answer."""
        start, end = ({"line": line, "character": at} for at in (0, len(self.lines[line])))
        self.lines[line] = text
        self.version += 1
        params = {
            "textDocument": {"uri": self.uri, "version": self.version},
            "contentChanges": [{"range": {"start": start, "end": end}, "text": text}],
        }
        self.send({"method": "textDocument/didChange", "params": params})
        return self.published()

    def lines_with(self, text: str) -> list[int]:
        return [number for number, line in enumerate(self.lines) if text in line]

    def wait_until_idle(self) -> None:
        """Until the processor time that it has used stands still."""
        stat, used = Path(f"/proc/{self.process.pid}/stat"), None
        while used != (used := stat.read_text().split()[13:15]):
            time.sleep(0.5)

    def megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024

    def close(self) -> None:
        self.process.communicate()


def cold_seconds(maty: Path, folder: Path) -> float:
    """Processor time over cores: the least that the check can take, however busy the machine."""
    start = processor_seconds()
    subprocess.run([maty, "check", folder], check=True, capture_output=True)
    return (processor_seconds() - start) / len(os.sched_getaffinity(0))


def edit_seconds(server: Server, has_importers: bool) -> tuple[list[float], list[float]]:
    """Makes and mends a type error, each time in another body.

    Gives the times until it is published, and until all importers are checked again too.
    """
    published, settled = [], []
    places = server.lines_with("{ n + 1 }")
    for edit in range(TIMED_EDITS):
        line, breaks = places[edit // 2 % len(places)], edit % 2 == 0
        old, new = ("n + 1", 'n + "1"') if breaks else ('n + "1"', "n + 1")
        start = time.perf_counter()
        diagnostics = server.replace_line(line, server.lines[line].replace(old, new))
        published.append(time.perf_counter() - start)
        if has_importers:
            server.receive(lambda message: message.get("method") == "workspace/inlayHint/refresh")
        settled.append(time.perf_counter() - start)
        assert len(diagnostics) == breaks, diagnostics
    return published, settled


def request_seconds(server: Server, method: str) -> list[float]:
    """A request about a half-typed send, straight after the edit that makes it so."""
    times = []
    for line in server.lines_with("  Till ! price"):
        whole = server.lines[line]
        server.replace_line(line, "  Till ! " + whole[whole.index("suspend") :])
        position = {"line": line, "character": len("  Till ! ") - 1}
        start = time.perf_counter()
        answer = server.ask(method, {"textDocument": {"uri": server.uri}, "position": position})
        times.append(time.perf_counter() - start)
        assert answer["result"], answer
        server.replace_line(line, whole)
    return times


def keystrokes(server: Server) -> Iterator[tuple[int, str]]:
    """Types a statement or a function with new names, a letter at a time, and deletes it again."""
    bodies, ends = server.lines_with("  let units ="), server.lines_with("};")
    for turn in range(sys.maxsize):
        statement = f" let total{turn} = length([n, {turn}]) + worth0(n);"
        function = f" fn extra{turn}(n) {{ worth0(n) + {turn} }}"
        places, typed = (ends, function) if turn % 4 == 3 else (bodies, statement)
        line = places[turn % len(places)]
        whole = server.lines[line]
        yield from ((line, whole + typed[:count]) for count in range(1, len(typed) + 1))
        yield line, whole


def memory(server: Server) -> list[float]:
    figures = []
    for count, (line, text) in zip(range(1, max(MEMORY_AFTER) + 1), keystrokes(server)):
        server.replace_line(line, text)
        if count in MEMORY_AFTER:
            server.wait_until_idle()
            figures.append(server.megabytes())
    return figures


def main(arguments: list[str]) -> None:
    default = Path(__file__).parent.parent / "target/release/maty"
    maty = Path(arguments[0] if arguments else default).resolve()
    if len(arguments) > 1 or not maty.is_file():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file in range(FILES):
            (folder / f"m{file}.maty").write_text(source(file))
        cold = min(cold_seconds(maty, folder) for _ in range(COLD_RUNS))
        print(
            "| what | median | 90th percentile | median / cold check |\n| --- | --: | --: | --: |"
        )
        print(f"| cold `maty check`, processor time for each core | {cold * 1000:.0f} ms | | |")

        def row(what: str, times: list[float]) -> None:
            median, high = statistics.median(times), statistics.quantiles(times, n=10)[-1]
            cells = f"{median * 1000:.2f} ms | {high * 1000:.2f} ms | 1/{cold / median:.0f}"
            print(f"| {what} | {cells} |", flush=True)

        last, first = Server(maty, folder, FILES - 1), Server(maty, folder, 0)
        row("an edit in a file that none imports", edit_seconds(last, has_importers=False)[0])
        published, settled = edit_seconds(first, has_importers=True)
        row("an edit in the file that all import", published)
        row("the same, until all importers are checked too", settled)
        row("completion", request_seconds(last, "textDocument/completion"))
        row("hover", request_seconds(last, "textDocument/hover"))
        last.close()
        first.close()
        server = Server(maty, folder, FILES // 4)
        early, late = memory(server)
        server.close()
        print(
            f"\nMemory: {early:.0f} MB after {MEMORY_AFTER[0]} edits, {late:.0f} MB after", end=" "
        )
        print(f"{MEMORY_AFTER[1]:,}; a ratio of {late / early:.2f}.")


if __name__ == "__main__":
    main(sys.argv[1:])
