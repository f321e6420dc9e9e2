#!/usr/bin/env python3
"""Families of protocols of any size. All are safe, and each has a twin with one fault.

protocol_families.py FAMILY[-bug] SIZE [kmc|promela]
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise, product

from protocol_systems import END, Machine, System, kmc, loop, names, promela, to_all


def ring(size: int) -> System:
    """A message goes round `size` roles until the first stops it."""
    roles = names("R", size)
    first = loop(f"R1!go {roles[-1]}?go").path("top", f"R1!stop {roles[-1]}?stop", END)
    system = {"R0": first}
    for before, role, after in zip(roles, roles[1:], [*roles[2:], "R0"]):
        relay = loop(f"{before}?go {after}!go")
        system[role] = relay.path("top", f"{before}?stop {after}!stop", END)
    return system


def pipeline(size: int) -> System:
    """A source streams two kinds of item through `size` stages."""
    roles = names("S", size)
    system = {role: Machine() for role in roles}
    for index, (label, target) in product(range(size), [("a", 0), ("b", 0), ("stop", END)]):
        take = to_all(roles[max(index - 1, 0) : index], f"?{label}")
        give = to_all(roles[index + 1 : index + 2], f"!{label}")
        system[roles[index]].path(0, take + give, target)
    return system


def mapreduce(size: int) -> System:
    """A master feeds `size` workers, whose results a reducer collects, round after round."""
    workers = names("W", size)
    master = (
        Machine().path("feed", to_all(workers, "!datum"), "wait").path("wait", "R?more", "feed")
    )
    reducer = Machine().path("collect", to_all(workers, "?result"), "decide")
    return {
        "M": master.path("wait", ["R?stop", *to_all(workers, "!stop")], END),
        "R": reducer.path("decide", "M!more", "collect").path("decide", "M!stop", END),
        **{worker: loop("M?datum R!result").path("top", "M?stop", END) for worker in workers},
    }


def pairs(size: int) -> System:
    """One role starts `size` clients, and each queries a server of its own."""
    clients = names("C", size)
    system = {"G": Machine().path(0, to_all(clients, "!go"), END)}
    for client, server in zip(clients, names("S", size)):
        system[client], system[server] = Machine().path("new", "G?go", 0), Machine()
        for label, source, target in [("get", 0, 1), ("quit", 0, END)]:
            system[client].path(source, f"{server}!{label}", target)
            system[server].path(source, f"{client}?{label}", target)
        for label in ("hit", "miss"):
            system[server].path(1, f"{client}!{label}", 0)
            system[client].path(1, f"{server}?{label}", 0)
    return system


def burst(size: int) -> System:
    """Two roles each send `size` messages before they read any."""
    return {role: loop([f"{peer}!m"] * size + [f"{peer}?m"] * size) for role, peer in ("AB", "BA")}


def voter() -> Machine:
    machine = Machine().path(0, "C?prepare", 1).path(1, "C!yes", 2).path(1, "C!no C?abort", 3)
    return machine.path(2, "C?commit", 3).path(2, "C?abort", 3).path(3, "C!ack", 0)


def coordinator(voters: list[str], next_voters: Callable[[int], list[str]]) -> Machine:
    machine = Machine().path("start", to_all(voters, "!prepare"), (0, "commit"))
    for outcome in ("commit", "abort"):
        for heard in range(len(voters)):
            for role in next_voters(heard):
                machine.path((heard, outcome), f"{role}?yes", (heard + 1, outcome))
                machine.path((heard, outcome), f"{role}?no", (heard + 1, "abort"))
        announce = to_all(voters, f"!{outcome}") + to_all(voters, "?ack")
        machine.path((len(voters), outcome), announce, "start")
    return machine


def two_phase_commit(size: int) -> System:
    """Each of `size` voters remembers its vote until the outcome comes."""
    voters = names("V", size)
    return {"C": coordinator(voters, lambda heard: [voters[heard]])} | {v: voter() for v in voters}


def unordered_commit(size: int) -> System:
    """Two-phase commit that takes the votes as they come."""
    voters = names("V", size)
    return {"C": coordinator(voters, lambda _: voters)} | {role: voter() for role in voters}


def queue(size: int) -> System:
    """`size` clients share a buffer with three places."""
    system = {"Q": Machine()}
    for client in names("C", size):
        for held in range(3):
            system["Q"].path(held, f"{client}?put {client}!ok", held + 1)
            system["Q"].path(held + 1, f"{client}?get {client}!item", held)
        system["Q"].path(0, f"{client}?get {client}!empty", 0)
        system["Q"].path(3, f"{client}?put {client}!full", 3)
        system[client] = Machine().path(0, "Q!put", "put").path(0, "Q!get", "get")
        for request, reply in [("put", "ok"), ("put", "full"), ("get", "item"), ("get", "empty")]:
            system[client].path(request, f"Q?{reply}", 0)
    return system


def two_servers(size: int) -> System:
    """Each of `size` clients may call either of two servers."""
    clients = names("C", size)
    serve = [f"{client}?call {client}!reply" for client in clients]
    calls = [f"{server}!call {server}?reply" for server in "ST"]
    return {server: loop(*serve) for server in "ST"} | {client: loop(*calls) for client in clients}


def barrier(size: int) -> System:
    """`size` workers arrive in any order, and leave together."""
    workers, gate = names("W", size), Machine()
    for count, worker in product(range(size), workers):
        gate.path(count, f"{worker}?arrive", count + 1)
    gate.path(size, to_all(workers, "!go"), 0)
    return {"G": gate} | {worker: loop("G!arrive G?go") for worker in workers}


def pipelining(size: int) -> System:
    """A client sends `size` requests before it reads the replies."""
    client = Machine()
    for count, label in product(range(size), ("get", "set")):
        client.path(count, f"S!{label}", count + 1)
    for count, label in product(range(size), ("ok", "hit", "miss")):
        client.path(size + count, f"S?{label}", (size + count + 1) % (2 * size))
    server = loop("C?set C!ok").path("top", "C?get", "look")
    return {"C": client, "S": server.path("look", "C!hit", "top").path("look", "C!miss", "top")}


def alternating_bit(size: int) -> System:
    """Frames have `size` numbers and may be sent again at any time, so queues have no bound."""
    sender, receiver = Machine(), Machine()
    for old, new in pairwise([size - 1, *range(size)]):
        sender.path(("acked", old), f"R!frame{new}", new).path(new, f"R!frame{new}", new)
        sender.path(new, f"R?ack{old}", new).path(new, f"R?ack{new}", ("acked", new))
        for number in (old, new):
            receiver.path(old, f"S?frame{number} S!ack{number}", number)
    return {"S": sender, "R": receiver}


def philosophers(size: int) -> System:
    """Each takes the fork with the lower number first."""
    system = {role: Machine() for role in names("P", size) + names("F", size)}
    for seat in range(size):
        forks = [f"F{number}" for number in sorted([seat, (seat + 1) % size])]
        meal = [f"{fork}!take {fork}?ok" for fork in forks] + to_all(forks, "!put")
        system[f"P{seat}"].path(0, meal, 0)
        for fork in forks:
            system[fork].path(0, f"P{seat}?take P{seat}!ok P{seat}?put", 0)
    return system


def token_ring(size: int) -> System:
    """The station with the token may write to a shared disk."""
    stations = names("S", size)
    system = {"D": loop(*(f"{station}?write {station}!done" for station in stations))}
    for index, station in enumerate(stations):
        before, after = stations[index - 1], stations[(index + 1) % size]
        machine = system[station] = Machine()
        machine.number("waits" if index else "holds")
        machine.path("waits", f"{before}?token", "holds").path("holds", f"{after}!token", "waits")
        machine.path("holds", f"D!write D?done {after}!token", "waits")
    return system


def balancer(size: int) -> System:
    """Any of `size` workers may get a job, and answers the client itself."""
    workers = names("W", size)
    client = Machine().path(0, "B!request", 1).path(0, "B!stop", END)
    dealer = Machine().path(0, "C?request", 1).path(0, ["C?stop", *to_all(workers, "!stop")], END)
    system = {"C": client, "B": dealer}
    for worker in workers:
        dealer.path(1, f"{worker}!job", 0)
        system[worker] = Machine().path(0, "B?job", 1).path(0, "B?stop", END)
        for label in ("ok", "fail"):
            system[worker].path(1, f"C!{label}", 0)
            client.path(1, f"{worker}?{label}", 0)
    return system


def sensors(size: int) -> System:
    """`size` sensors stream to one collector, and never wait for it."""
    roles, labels = names("S", size), ("reading", "alarm")
    collector = loop(*(f"{role}?{label}" for role, label in product(roles, labels)))
    return {"C": collector} | {role: loop(*(f"C!{label}" for label in labels)) for role in roles}


def broker(size: int) -> System:
    """`size` publishers reach `size` subscribers, whose acknowledgements nobody waits for."""
    publishers, subscribers = names("P", size), names("S", size)
    relays = ([f"{role}?publish", *to_all(subscribers, "!news")] for role in publishers)
    return {
        "B": loop(*relays, *to_all(subscribers, "?ack")),
        **{role: loop("B!publish") for role in publishers},
        **{role: loop("B?news B!ack") for role in subscribers},
    }


def work_pool(size: int) -> System:
    """A master keeps `size` workers busy, and hears each result as it comes."""
    workers = names("W", size)
    master = Machine().path("start", to_all(workers, "!job"), 0)
    system = {"M": master}
    for worker in workers:
        master.path(0, f"{worker}?done {worker}!job", 0).path(
            0, f"{worker}?failed {worker}!retry", 0
        )
        system[worker] = Machine().path(0, "M?job", 1).path(1, "M!done", 0)
        system[worker].path(1, "M!failed M?retry", 1)
    return system


def commit_tree(size: int) -> System:
    """Votes go up a binary tree of `size` nodes, and the outcome comes down."""
    system = {}
    for index in range(size):
        parent = [f"N{(index - 1) // 2}"] if index else []
        children = [f"N{child}" for child in (2 * index + 1, 2 * index + 2) if child < size]
        node = Machine().path(
            0, to_all(parent, "?prepare") + to_all(children, "!prepare"), (0, "yes")
        )
        for (heard, child), vote in product(enumerate(children), ("yes", "no")):
            node.path((heard, vote), f"{child}?yes", (heard + 1, vote))
            node.path((heard, vote), f"{child}?no", (heard + 1, "no"))
        agreed, refused = (len(children), "yes"), (len(children), "no")
        commit, abort = (
            to_all(parent, f"?{it}") + to_all(children, f"!{it}") for it in ("commit", "abort")
        )
        if parent:
            node.path(agreed, to_all(parent, "!yes"), "ready").path("ready", abort, 0)
            node.path(agreed, to_all(parent, "!no"), "doomed")
            node.path(refused, to_all(parent, "!no"), "doomed")
        node.path("ready" if parent else agreed, commit, 0)
        system[f"N{index}"] = node.path("doomed" if parent else refused, abort, 0)
    return system


def gossip(size: int) -> System:
    """Each of `size` nodes tells all the others whether it wants another round."""
    nodes, system = names("N", size), {}
    for node in nodes:
        peers = [peer for peer in nodes if peer != node]
        again = (len(peers), "more")
        machine = system[node] = Machine()
        for wish in ("more", "done"):
            machine.path(again, to_all(peers, f"!{wish}"), (0, wish))
            for heard, peer in enumerate(peers):
                machine.path((heard, wish), f"{peer}?done", (heard + 1, wish))
                machine.path((heard, wish), f"{peer}?more", (heard + 1, "more"))
    return system


FAMILIES: dict[str, Callable[[int], System]] = {
    family.__name__.replace("_", "-"): family
    for family in (
        ring,
        mapreduce,
        pipeline,
        pairs,
        burst,
        two_phase_commit,
        unordered_commit,
        commit_tree,
        queue,
        two_servers,
        barrier,
        pipelining,
        alternating_bit,
        philosophers,
        token_ring,
        balancer,
        sensors,
        broker,
        work_pool,
        gossip,
    )
}


def generate(name: str, size: int) -> System:
    """In the twin, the last role to receive anything has a wrong label for its last receive."""
    system = FAMILIES[name.removesuffix("-bug")](size)
    if name.endswith("-bug"):
        states = [state for machine in system.values() for state in machine.states]
        places = [(state, at) for state in states for at, t in enumerate(state) if t.sign == "?"]
        state, at = places[-1]
        state[at] = replace(state[at], label="wrong")
    return system


def capacity(name: str, size: int) -> int:
    """The shortest queues with which the family can run."""
    return {"burst": size, "pipelining": (size + 1) // 2}.get(name.removesuffix("-bug"), 1)


def main(arguments: list[str]) -> None:
    is_known = len(arguments) in (2, 3) and arguments[0].removesuffix("-bug") in FAMILIES
    if not is_known or not arguments[1].isdigit():
        sys.exit(f"{__doc__}\nFamilies: {', '.join(FAMILIES)}")
    name, size = arguments[0], int(arguments[1])
    system = generate(name, size)
    print(promela(system, capacity(name, size)) if arguments[2:] == ["promela"] else kmc(system))


if __name__ == "__main__":
    main(sys.argv[1:])
