#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Lists the cases that are slower in the second file of measure.py than in the first, and exits with 1 if there are any.

usage: judge.py RELEASE.json TREE.json

ksync report asks that every repeat be slower, which one disturbed window among so many would undo. Here the two sides
ran in turns, so each turn is compared by itself, and a few are excused.
"""

import json
import statistics
import sys
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

TURNS = 17
# With equal code, 15 or more turns of 17 go one way once in 850 times.
EXCUSED_TURNS = 2
# Where the linker puts a loop is worth this much.
LEAST_LOSS = 0.03

Json = dict[str, Any]


class Case(NamedTuple):
    """Its fields are those of a result."""

    name: str
    workload: str
    threads: int
    writes_per_million: int
    busy: int
    inside: int
    outside: int

    def __str__(self) -> str:
        text = f"{self.name}, {self.workload}, {self.threads} thread{'s' if self.threads != 1 else ''}"
        text += f", {self.writes_per_million} writes per million" if self.writes_per_million else ""
        return text + (f", beside {self.busy} busy" if self.busy else "")


class Comparison(NamedTuple):
    ratio: float
    noise: float

    def is_slower(self) -> bool:
        return self.ratio + self.noise < 1 - LEAST_LOSS


def refuse(cause: str) -> NoReturn:
    print(f"ksync: {cause}", file=sys.stderr)
    sys.exit(2)


def case_of(result: Json) -> Case:
    return Case(*(result.get(field, 0) for field in Case._fields))


def compare(before: list[float], after: list[float]) -> Comparison:
    # A window may end before its first operation does.
    ratios = sorted(max(new, 1) / max(old, 1) for old, new in zip(before, after))
    ratio = statistics.median(ratios)
    return Comparison(ratio, ratios[-1 - EXCUSED_TURNS] - ratio)


def turns_by_case(document: Json) -> dict[Case, list[float]]:
    for result in document["results"]:
        if len(result.get("turns", [])) != TURNS:
            refuse(f"{case_of(result)} did not run in each of the {TURNS} turns")
    return {case_of(result): result["turns"] for result in document["results"]}


def judge(release: Json, tree: Json) -> int:
    """Prints the verdict, and returns the exit status."""
    before, after = turns_by_case(release), turns_by_case(tree)
    compared = {case: compare(before[case], after[case]) for case in after if case in before}
    if not compared:
        refuse("the release and the working tree have no case in common")
    for side, own in ("release", before), ("working tree", after):
        if alone := sorted({f"{case.name} ({'busy ' if case.busy else ''}{case.workload})"
                            for case in own if case not in compared}):
            print(f"Left out, since only the {side} has them: {', '.join(alone)}")

    slower = sorted((found, case) for case, found in compared.items() if found.is_slower())
    where = tree["where"]
    print(f"CPU: {where['cpu']}, family {where.get('cpu_family', '?')}, model {where.get('cpu_model', '?')}")
    print(f"{len(slower)} of {len(compared)} cases are slower beyond their noise, "
          f"whose median is {statistics.median(found.noise for found in compared.values()):.2f}")
    if slower:
        print("ratio  noise  case")
    for found, case in slower:
        print(f"{found.ratio:5.2f}  {found.noise:5.2f}  {case}")
    return 1 if slower else 0


if __name__ == "__main__":
    if len(sys.argv) != 3:
        refuse("usage: judge.py RELEASE.json TREE.json")
    sys.exit(judge(*(json.loads(Path(name).read_text()) for name in sys.argv[1:])))
