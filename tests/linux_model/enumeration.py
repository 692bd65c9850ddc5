# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Tries every candidate execution of a small program against a cat model, as herd does."""

import itertools
from dataclasses import dataclass

from cat_file import Algebra
from random_programs import FENCES, READS, WORDS, Step

UNUSED_SETS = ("Barrier", "Sync-srcu", "Srcu-lock", "Srcu-unlock", "After-srcu-read-unlock", "srcu-rscs")
SETS = ("R", "W", "RMW", "LKR", "LKW", "UL", "Acquire", "Release", "Noreturn", "Plain", "IW", *FENCES)


@dataclass(eq=False)
class Event:
    thread: int
    step: Step
    tags: set
    word: int = None
    # For the write of an update
    read: "Event" = None


def events_of(thread, step, succeeds):
    if step.what == "fence":
        return [Event(thread, step, {step.order})]
    order = {step.order} - {"Mb"}
    if step.what in ("load", "store", "unlock"):
        tags = {"load": {"R"}, "store": {"W"}, "unlock": {"W", "UL", "Release"}}[step.what]
        return [Event(thread, step, tags | order, step.word)]
    if not succeeds:
        return [Event(thread, step, {"R"}, step.word)]
    is_lock = step.what == "lock"
    read_tags = {"LKR", "Acquire"} if is_lock else {"RMW", "Noreturn"} if step.what == "add" else {"RMW"}
    read = Event(thread, step, {"R"} | read_tags | order - {"Release"}, step.word)
    write = Event(thread, step, {"W", "LKW" if is_lock else "RMW"} | order - {"Acquire"}, step.word, read)
    fences = [[Event(thread, step, {"Mb"})] if step.order == "Mb" else [] for _ in range(2)]
    return [*fences[0], read, write, *fences[1]]


def histories(first, accesses):
    """Each coherent order of one word's writes, with what each read reads, and the value of each access."""
    writes = [each for each in accesses if "W" in each.tags]
    reads = [each for each in accesses if "R" in each.tags and all(write.read is not each for write in writes)]
    for later in itertools.permutations(writes):
        order = (first, *later)
        values, sources = {first: 0}, {}
        for before, write in zip(order, later):
            step = write.step
            values[write] = {"lock": 1, "unlock": 0, "add": values[before] + step.value}.get(step.what, step.value)
            if write.read:
                sources[write.read] = before
        for chosen in itertools.product(order, repeat=len(reads)):
            found = sources | dict(zip(reads, chosen))
            rank = {each: 2 * order.index(found.get(each, each)) + (each in found) for each in accesses}
            if any(one.thread == other.thread and rank[one] > rank[other] for one, other in itertools.combinations(accesses, 2)):
                continue
            if all(is_possible(read, values[write], read in sources) for read, write in found.items()):
                yield order, found, values


def is_possible(read, value, writes):
    if read.step.what == "cmpxchg":
        return (value == read.step.expected) == writes
    return read.step.what != "lock" or value == 0


class Paths:
    """The program, once it is settled which guarded steps run and which exchanges succeed."""

    def __init__(self, threads, skipped, failed):
        self.steps = [step for steps in threads for step in steps]
        self.skipped = skipped
        self.first = {word: Event(-1, None, {"W", "IW"}, word) for word in {step.word for step in self.steps} - {None}}
        self.events = list(self.first.values())
        for thread, steps in enumerate(threads):
            for step in steps:
                self.events += [] if step in skipped else events_of(thread, step, step not in failed)
        self.number = {each: index for index, each in enumerate(self.events)}
        self.read_of = {each.step: each for each in self.events if "R" in each.tags}
        self.algebra = Algebra(len(self.events))
        self.names = self.fixed_names()

    def relation(self, pairs):
        return self.algebra.pairs((self.number[one], self.number[other]) for one, other in pairs)

    def where(self, holds):
        return self.relation(pair for pair in itertools.product(self.events, repeat=2) if holds(*pair))

    def dependency(self, field, to):
        return self.relation(
            (self.read_of[getattr(each.step, field)], each)
            for each in self.events
            if each.step and getattr(each.step, field) and each.tags & to
        )

    def fixed_names(self):
        compose = self.algebra.compose
        names = dict.fromkeys(UNUSED_SETS, 0)
        names |= {tag: self.relation((each, each) for each in self.events if tag in each.tags) for tag in SETS}
        names["M"] = names["R"] | names["W"]
        names["Marked"] = self.algebra.identity & ~names["Plain"]
        names["int"] = self.where(lambda one, other: one.thread == other.thread != -1)
        names["ext"] = self.where(lambda one, other: one.thread != other.thread)
        names["po"] = names["int"] & self.where(lambda one, other: self.number[one] < self.number[other])
        names["loc"] = self.where(lambda one, other: one.word is not None and one.word == other.word)
        names["po-loc"] = names["po"] & names["loc"]
        names["rmw"] = self.relation((each.read, each) for each in self.events if each.read)
        names["addr"] = self.dependency("address", {"R", "W"})
        names["data"] = self.dependency("data", {"W"})
        names["ctrl"] = self.dependency("guard", {"R", "W"})
        names["rcu-rscs"] = compose(compose(names["Rcu-lock"], names["po"]), names["Rcu-unlock"])
        return names

    def executions(self):
        """Each one without load buffering, as its relations and its outcome."""
        words = [histories(first, [each for each in self.events if each.word == word and each is not first])
                 for word, first in self.first.items()]  # fmt: skip
        for chosen in itertools.product(*words):
            sources = {read: write for _, found, _ in chosen for read, write in found.items()}
            values = {write: value for _, _, own in chosen for write, value in own.items()}
            results = {step: values[sources[read]] for step, read in self.read_of.items()}
            if any(step.guard and (results[step.guard] == 0) != (step in self.skipped) for step in self.steps):
                continue
            names = self.communication(sources, [order for order, _, _ in chosen])
            if self.algebra.closure(names["po"] | names["rf"]) & self.algebra.identity:
                continue
            last = {order[-1].word: values[order[-1]] for order, _, _ in chosen}
            outcome = [results.get(step, -1) for step in self.steps if step.what in READS]
            yield names, tuple(outcome + [last.get(word, 0) for word in range(WORDS)])

    def communication(self, sources, orders):
        compose = self.algebra.compose
        names = dict(self.names)
        names["rf"] = self.relation((write, read) for read, write in sources.items())
        names["co"] = self.relation(pair for order in orders for pair in itertools.combinations(order, 2))
        names["fr"] = compose(self.algebra.inverse(names["rf"]), names["co"])
        for name in ("rf", "co", "fr"):
            names[name + "e"], names[name + "i"] = names[name] & names["ext"], names[name] & names["int"]
        carried = self.algebra.closure(compose(names["data"], names["rfi"])) | self.algebra.identity
        return names | {name: compose(carried, names[name]) for name in ("addr", "data", "ctrl")}


def subsets(items):
    return itertools.chain.from_iterable(itertools.combinations(items, count) for count in range(len(items) + 1))


def outcomes_of(threads, model, stores_await_loads=False):
    """Returns the set of outcomes, or None if the program has a data race."""
    steps = [step for each in threads for step in each]
    outcomes = set()
    for skipped in subsets([step for step in steps if step.guard]):
        for failed in subsets([step for step in steps if step.what == "cmpxchg" and step not in skipped]):
            paths = Paths(threads, skipped, failed)
            for names, outcome in paths.executions():
                if outcome in outcomes and not names["Plain"]:
                    continue
                if stores_await_loads:
                    names["ctrl"] = paths.algebra.compose(names["R"], names["po"])
                flags = model.judge(paths.algebra, names)
                if flags and "data-race" in flags:
                    return None
                outcomes |= set() if flags is None else {outcome}
    return outcomes
