"""Families of global protocols of any size, in Scribble."""

from collections.abc import Callable

from protocol_systems import names


def say(sender: str, label: str, *receivers: str) -> str:
    return f"{label}() from {sender} to {', '.join(receivers)};\n"


def choice(role: str, *branches: str) -> str:
    return f"choice at {role} {{\n" + "} or {\n".join(branches) + "}\n"


def declare(name: str, roles: list[str], body: str) -> str:
    header = f"global protocol {name}({', '.join('role ' + role for role in roles)})"
    return f"{'' if name == 'Main' else 'aux '}{header} {{\n{body}}}\n"


def two_phase_commit(size: int) -> str:
    """`Commit3` is what remains after three votes in favour, and `Abort3` after any other three."""
    voters = names("V", size)
    roles = ["C", *voters]
    cast = f"({', '.join(roles)});\n"
    text = declare("Main", roles, say("C", "prepare", *voters) + f"do Commit0{cast}")
    for outcome in ("Commit", "Abort"):
        for heard, voter in enumerate(voters):
            agree = say(voter, "yes", "C") + f"do {outcome}{heard + 1}{cast}"
            refuse = say(voter, "no", "C") + f"do Abort{heard + 1}{cast}"
            text += declare(f"{outcome}{heard}", roles, choice(voter, agree, refuse))
        acks = "".join(say(voter, "ack", "C") for voter in voters)
        body = say("C", outcome.lower(), *voters) + acks + f"do Main{cast}"
        text += declare(f"{outcome}{size}", roles, body)
    return text


def balancer(size: int) -> str:
    workers = names("W", size)
    jobs = [
        say("B", "job", worker) + choice(worker, say(worker, "ok", "C"), say(worker, "fail", "C"))
        for worker in workers
    ]
    request = say("C", "request", "B") + choice("B", *jobs) + "continue Next;\n"
    stop = say("C", "stop", "B") + say("B", "stop", *workers)
    return declare("Main", ["C", "B", *workers], f"rec Next {{\n{choice('C', request, stop)}}}\n")


def token_ring(size: int) -> str:
    stations, lap = names("S", size), ""
    for index, station in enumerate(stations):
        passes = say(station, "token", stations[(index + 1) % size])
        writes = say(station, "write", "D") + say("D", "done", station)
        lap += choice(station, passes, writes + passes)
    return declare("Main", ["D", *stations], f"rec Lap {{\n{lap}continue Lap;\n}}\n")


GLOBALS: dict[str, Callable[[int], str]] = {
    "global two-phase-commit": two_phase_commit,
    "global balancer": balancer,
    "global token-ring": token_ring,
}
