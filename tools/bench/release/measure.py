#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""make bench-release: builds a release beside the working tree, and runs the core's cases of both in turns.

Then it compares their counts of instructions in the kernel.

usage, at the top of a configured checkout: measure.py COMMIT JOBS
"""

import json
import os
import shutil
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

from commands import Command, attempt, output_of, say
from counts import compare_counts
from judge import TURNS, Case, Json, case_of, judge, refuse

OUT = Path("build/release")
CPUS = len(os.sched_getaffinity(0))
BUSY = f"--busy {CPUS} --threads {2 * CPUS}"


class Group(NamedTuple):
    """One call of ksync bench. A side that lacks a name runs the others; one that lacks an option runs none."""

    names: str
    options: str


# Few, since each call first measures the distance to every CPU.
GROUPS = [
    Group("ticket_lock qspinlock stealing_qspinlock shuffle_qspinlock resilient_qspinlock mutex pi_mutex",
          "--workload lock"),
    Group("shared_mutex compact_shared_mutex qrwlock phase_fair_rwlock", "--workload read_write"),
    Group("shared_mutex compact_shared_mutex", "--workload read_write --writes 10000,500000"),
    Group("seqcount seqlock seqlatch rcu_memb rcu_qsbr srcu", "--workload seq_read,rcu_read,grace_period,retire"),
    Group("barrier condition_variable hazard_pointer mpmc_queue rcu_hash_map",
          "--workload barrier,hazard,push_pop,lookup"),
    Group("condition_variable semaphore", "--workload request_reply"),
    Group("ticket_lock qspinlock mutex condition_variable semaphore", f"--workload lock,request_reply {BUSY}"),
]


def unpack(revision: str) -> Path:
    """Returns the folder that has that commit's files."""
    if not Path(".git").exists():
        refuse("bench-release takes the release from git, and this folder has no history: use a clone")
    found = attempt(["git", "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}"])
    if found.returncode != 0:
        refuse(found.stderr.strip() or
               f"git knows no commit '{revision}': name one with RELEASE=, or in a shallow clone run git fetch --unshallow")
    commit = found.stdout.strip()
    home = OUT / commit[:12]
    if not home.exists():
        # Renamed only when whole.
        draft = home.with_suffix(".partial")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        output_of(["git", "archive", "-o", draft / "files.tar", commit])
        output_of(["tar", "-C", draft, "-xf", draft / "files.tar"])
        (draft / "files.tar").unlink()
        draft.rename(home)
    return home


def build_command(root: Path, jobs: str, *options: str) -> None:
    """Configures it as the working tree is, since the debug checks cost time."""
    build = root.resolve() / "build"
    output_of(["cmake", "-S", root / "tools", "-B", build / "cmake", "-G", "Ninja", f"-DKSYNC_OUT={build}",
               f"-DKSYNC_DOT_CONFIG={Path.cwd() / '.config'}", *options])
    output_of(["cmake", "--build", build / "cmake", "-j", jobs, "--target", "ksync_command"])


class Side:
    """The release or the working tree, built in `root`, and what it has measured."""

    def __init__(self, label: str, root: Path) -> None:
        self.label = label
        self.root = root.resolve()
        self.where: Json = {}
        self.turns: dict[Case, list[float]] = {}
        listed = json.loads(output_of([self.root / "build/bin/ksync", "list", "--json", "-"]))
        self.names = {primitive["name"] for primitive in listed["results"]}

    def bench(self, group: Group) -> Command:
        """Empty if this side has none of its primitives."""
        names = [name for name in group.names.split() if name in self.names]
        options = [*group.options.split(), "--peers", "0", "--latency", "0", "--repeats", "1", "--json", "-"]
        return [self.root / "build/bin/ksync", "bench", *names, *options] if names else []

    def build_beside_sleepers(self) -> Command:
        program, library = OUT / f"{self.label}-beside-sleepers", self.root / "build/lib"
        folders = ["userspace/include", "kernel/include", "build/share/ksync/config"]
        output_of([os.environ.get("CXX", "c++"), "-std=c++20", "-O2", "-falign-loops=64", "-pthread", "-o", program,
                   *(f"-I{self.root / folder}" for folder in folders), Path(__file__).with_name("beside_sleepers.cpp"),
                   f"-L{library}", "-lksync", "-Xlinker", f"-rpath={library}"])
        return [program]

    def measure(self, command: Command) -> None:
        document = json.loads(output_of(command))
        self.where = document.get("where", self.where)
        for result in document["results"]:
            self.turns.setdefault(case_of(result), []).append(result["ops_per_second"])

    def save(self) -> Json:
        """As a result file, with the repeats also in the order of the turns."""
        results = [{**case._asdict(), "ops_per_second": statistics.median(rates), "repeats": sorted(rates), "turns": rates}
                   for case, rates in self.turns.items()]
        document = {"format": 1, "where": self.where, "results": results}
        (OUT / f"{self.label}.json").write_text(json.dumps(document) + "\n")
        return document


def shared_commands(release: Side, tree: Side) -> list[tuple[Command, Command]]:
    pairs = [(release.build_beside_sleepers(), tree.build_beside_sleepers())]
    for group in GROUPS:
        old, new = release.bench(group), tree.bench(group)
        # Status 2 refuses the command line. Any other failure comes again in the first turn.
        if old and new and attempt([*old, "--seconds", "0.001"]).returncode != 2:
            pairs.append((old, new))
        else:
            print(f"Left out, since one side cannot run it: ksync bench {group.names} {group.options}")
    return pairs


def run_in_turns(release: Side, tree: Side) -> int:
    pairs = shared_commands(release, tree)
    for turn in range(TURNS):
        say(f"turn {turn + 1} of {TURNS}")
        for old, new in pairs:
            # Neither side always goes first.
            for side, command in [(release, old), (tree, new)][::1 if turn % 2 == 0 else -1]:
                side.measure(command)
    return judge(release.save(), tree.save())


def main(revision: str, jobs: str) -> int:
    home = unpack(revision)
    say(f"building {revision} in {home}")
    padding = Path(__file__).resolve().with_name("pad_jumps.cmake")
    build_command(home, jobs, f"-DCMAKE_PROJECT_ksync_tools_INCLUDE={padding}")
    say("building the working tree")
    build_command(Path(), jobs)
    timed = run_in_turns(Side("release", home), Side("tree", Path()))
    # Afterwards, since a build or a guest would disturb the times.
    return max(timed, compare_counts(home, OUT))


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
