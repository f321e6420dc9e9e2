#!/usr/bin/env python3
"""Families of protocols of any size, for KMC's notation and for Promela.

protocol_families.py FAMILY SIZE [kmc|promela]
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Choice:
    """The branches of one choice. A branch is a session of its own."""

    branches: list["Session"]


# Actions such as "B!go", and last a choice, "end", or "loop" to go back to "rec".
Session = list[str | Choice]
System = dict[str, Session]


def either(*branches: Session) -> Choice:
    return Choice(list(branches))


def names(prefix: str, count: int) -> list[str]:
    """KMC allows only capital letters in a role."""
    letters = str.maketrans("0123456789", "ABCDEFGHIJ")
    return [prefix + str(number).translate(letters) for number in range(count)]


def relay(before: str, after: str | None, labels: list[str]) -> Session:
    """Passes on each of `labels`, until it has passed on `stop`."""
    branches: list[Session] = []
    for label in [*labels, "stop"]:
        onward = [f"{after}!{label}"] if after else []
        branches.append([f"{before}?{label}", *onward, "end" if label == "stop" else "loop"])
    return ["rec", Choice(branches)]


def ring(size: int) -> System:
    """A token goes round `size` roles until the first stops it."""
    roles = names("R", size)
    first, second, last = roles[0], roles[1], roles[-1]
    again: Session = [f"{second}!go", f"{last}?go", "loop"]
    system: System = {first: ["rec", either(again, [f"{second}!stop", f"{last}?stop", "end"])]}
    for index in range(1, size):
        system[roles[index]] = relay(roles[index - 1], roles[(index + 1) % size], ["go"])
    return system


def pipeline(size: int) -> System:
    """A source streams two kinds of item through `size` stages."""
    roles = names("S", size)
    items: list[Session] = [[f"{roles[1]}!{label}", "loop"] for label in "ab"]
    system: System = {roles[0]: ["rec", either(*items, [f"{roles[1]}!stop", "end"])]}
    for index in range(1, size):
        after = roles[index + 1] if index + 1 < size else None
        system[roles[index]] = relay(roles[index - 1], after, ["a", "b"])
    return system


def mapreduce(size: int, forgotten: int = 0) -> System:
    """A master feeds `size` workers, whose results a reducer collects, round after round."""
    workers = names("W", size)
    stops = [f"{worker}!stop" for worker in workers[: size - forgotten]]
    verdict = either(["R?more", "loop"], ["R?stop", *stops, "end"])
    decision = either(["M!more", "loop"], ["M!stop", "end"])
    system: System = {
        "M": ["rec", *(f"{worker}!datum" for worker in workers), verdict],
        "R": ["rec", *(f"{worker}?result" for worker in workers), decision],
    }
    for worker in workers:
        system[worker] = ["rec", either(["M?datum", "R!result", "loop"], ["M?stop", "end"])]
    return system


def pairs(size: int) -> System:
    """One role starts `size` clients, and each queries a server of its own."""
    clients, servers = names("C", size), names("S", size)
    system: System = {"G": [*(f"{client}!go" for client in clients), "end"]}
    for client, server in zip(clients, servers):
        hear = either([f"{server}?hit", "loop"], [f"{server}?miss", "loop"])
        answer = either([f"{client}!hit", "loop"], [f"{client}!miss", "loop"])
        system[client] = ["G?go", "rec", either([f"{server}!get", hear], [f"{server}!quit", "end"])]
        system[server] = ["rec", either([f"{client}?get", answer], [f"{client}?quit", "end"])]
    return system


def burst(size: int) -> System:
    """Two roles each send `size` messages before they read any."""
    return {
        role: ["rec", *[f"{peer}!m"] * size, *[f"{peer}?m"] * size, "loop"]
        for role, peer in [("A", "B"), ("B", "A")]
    }


FAMILIES: dict[str, Callable[[int], System]] = {
    "ring": ring,
    "mapreduce": mapreduce,
    "mapreduce-bug": lambda size: mapreduce(size, forgotten=1),
    "pipeline": pipeline,
    "pairs": pairs,
    "burst": burst,
}


def kmc(system: System) -> str:
    def text(item: str | Choice) -> str:
        if isinstance(item, Choice):
            return "{" + ", ".join("".join(map(text, branch)) for branch in item.branches) + "}"
        return {"rec": "rec x . ", "loop": "x", "end": "end"}.get(item, f"{item}; ")

    return "".join(f"{role}: {''.join(map(text, session))}\n" for role, session in system.items())


def promela(system: System, capacity: int) -> str:
    """Each channel is declared exclusive to its two ends, which SPIN's reduction needs."""
    labels: set[str] = set()
    channels: dict[str, tuple[str, str]] = {}

    def text(role: str, item: str | Choice) -> str:
        if isinstance(item, Choice):
            options = (" ".join(text(role, part) for part in branch) for branch in item.branches)
            return "if " + " ".join(f":: {option}" for option in options) + " fi;"
        if item in ("rec", "loop", "end"):
            return {"rec": "again:", "loop": "goto again;", "end": "goto done;"}[item]
        sign = "!" if "!" in item else "?"
        peer, label = item.split(sign)
        sender, receiver = (role, peer) if sign == "!" else (peer, role)
        labels.add(label)
        channels[f"{sender}_{receiver}"] = (sender, receiver)
        return f"{sender}_{receiver}{sign}{label};"

    bodies = {
        role: " ".join(text(role, item) for item in session) for role, session in system.items()
    }
    lines = [f"mtype = {{ {', '.join(sorted(labels))} }};"]
    lines += [f"chan {name} = [{capacity}] of {{ mtype }};" for name in channels]
    for role, body in bodies.items():
        own = [
            f"{'xs' if ends[0] == role else 'xr'} {name};"
            for name, ends in channels.items()
            if role in ends
        ]
        lines.append(f"active proctype P{role}() {{ {' '.join(own)} {body} done: skip }}")
    return "\n".join(lines) + "\n"


def capacity(family: str, size: int) -> int:
    """The shortest queues with which the family can run."""
    return size if family == "burst" else 1


def main(arguments: list[str]) -> None:
    if len(arguments) not in (2, 3) or arguments[0] not in FAMILIES or not arguments[1].isdigit():
        sys.exit(__doc__)
    family, size = arguments[0], int(arguments[1])
    system = FAMILIES[family](size)
    print(
        promela(system, capacity(family, size)) if arguments[2:] == ["promela"] else kmc(system),
        end="",
    )


if __name__ == "__main__":
    main(sys.argv[1:])
