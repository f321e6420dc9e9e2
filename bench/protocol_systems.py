"""Systems of communicating machines, and how KMC and SPIN write them."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

END = "end"


@dataclass(frozen=True)
class Transition:
    peer: str
    sign: str
    label: str
    target: int


@dataclass
class Machine:
    """It starts in the first state that is named, and ends in one without transitions."""

    states: list[list[Transition]] = field(default_factory=list)
    numbers: dict[Hashable, int] = field(default_factory=dict)

    def path(self, source: Hashable, actions: str | Iterable[str], target: Hashable) -> "Machine":
        """Adds a way from `source` to `target`, by actions such as "B!ask B?answer"."""
        steps = (actions if isinstance(actions, str) else " ".join(actions)).split()
        state = self.number(source)
        for index, step in enumerate(steps, start=1):
            peer, sign, label = re.split("([!?])", step)
            after = self.number(target if index == len(steps) else object())
            self.states[state].append(Transition(peer, sign, label, after))
            state = after
        return self

    def number(self, name: Hashable) -> int:
        if name not in self.numbers:
            self.numbers[name] = len(self.states)
            self.states.append([])
        return self.numbers[name]


System = dict[str, Machine]


def loop(*rounds: str | Iterable[str]) -> Machine:
    """A machine that does any one of `rounds`, again and again."""
    machine = Machine()
    for actions in rounds:
        machine.path("top", actions, "top")
    return machine


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(count)]


def to_all(peers: Iterable[str], action: str) -> list[str]:
    return [peer + action for peer in peers]


def kmc(system: System) -> str:
    places = {role: place for place, role in enumerate(system)}
    lines = []
    for machine in system.values():
        lines += [".outputs", ".state graph"]
        for state, transitions in enumerate(machine.states):
            lines += [
                f"s{state} {places[t.peer]} {t.sign} {t.label} s{t.target}" for t in transitions
            ]
        lines += [".marking s0", ".end", ""]
    return "\n".join(lines)


def promela(system: System, capacity: int) -> str:
    """Each channel is declared exclusive to its two ends, which SPIN's reduction needs."""
    labels: dict[str, int] = {}
    channels: dict[str, None] = {}
    processes = []
    for role, machine in system.items():
        claims: dict[str, None] = {}
        body = []
        for state, transitions in enumerate(machine.states):
            options = []
            for t in transitions:
                sends = t.sign == "!"
                channel = f"{role}_{t.peer}" if sends else f"{t.peer}_{role}"
                channels[channel] = claims[f"{'xs' if sends else 'xr'} {channel};"] = None
                label = labels.setdefault(t.label, len(labels))
                options.append(f":: {channel}{t.sign}{label}; goto s{t.target}")
            body.append(
                f"s{state}: " + (f"if {' '.join(options)} fi;" if options else "goto done;")
            )
        processes.append(f"active proctype P{role}() {{ {' '.join([*claims, *body])} done: skip }}")
    kind = "byte" if len(labels) < 256 else "short"
    declarations = [f"chan {channel} = [{capacity}] of {{ {kind} }};" for channel in channels]
    return "\n".join(["", *declarations, *processes, ""])
