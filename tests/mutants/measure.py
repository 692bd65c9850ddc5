#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""make mutants: plants faults one at a time in a copy of the tree, and prints the share that torture catches.

Run it at the top of a checkout. Only a guest needs that built.
make mutants takes the flags as variables, as in SEED=7 SAMPLE=100 FROM=operators. Run it on a quiet machine, tune
torture on some seeds, and quote a figure from another. The exit status is 0 whatever the share, and 2 if nothing could
be measured, as when the unmutated tree fails.

The faults come from operators.py, in the files of files.toml, and from listed.toml. One is caught if torture fails,
crashes, hangs or causes a splat after a module is loaded. It is not counted, and the seed's next takes its place, if it
does not compile, leaves the object code as it was, or is in equivalent.toml. A template that torture never instantiates
has no object code either, so read the list of equivalents for calls that torture does not make.

Each result is saved at once under build/mutants, so the same command resumes. A change under kernel, userspace or tools
starts a new set; to repeat a set, remove its folder in results. A mutant's name lasts as long as its line's text.

These kinds are known to survive: a split read-modify-write that needs a second thread in the same instant; a
time-shared spin that never yields, since preemption lets the holder run in the end; a compiler fence that matters only
to a fork() between two stores, or to another compiler; a window in which signals must be blocked; what only a module's
unloading or a kernel warning would show; and code that a target never reaches, such as srcu's brief wait in the kernel.
"""

import argparse
import fcntl
import os
import re
import resource
import signal
import sys
import time
from pathlib import Path
from typing import NoReturn

from builds import Guest, Target, Userspace, Workshop
from common import digest, refuse, say, write_whole
from faults import LISTED, TARGETS, Faults, Mutant, shuffled
from results import Fate, Result, Store, report
from torture import torture


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        refuse(message)


def whole_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def torture_options(text: str) -> list[str]:
    for word in text.split():
        if not re.fullmatch(r"\w+=.+", word):
            raise argparse.ArgumentTypeError(f"{word!r} is not NAME=VALUE")
    return text.split()


def read_options() -> argparse.Namespace:
    parser = Parser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=whole_number, default=1, help="chooses the sample")
    parser.add_argument("--sample", type=whole_number, default=40, help="how many of the operators' mutants count")
    parser.add_argument("--from", dest="origin", choices=("operators", LISTED, "both"), default="both")
    parser.add_argument("--files", type=words, default=[], help="only files whose path holds one of these")
    parser.add_argument("--only", type=words, default=[], help="only the mutants of these names")
    parser.add_argument("--in", dest="target", choices=(*TARGETS, "both"), default="both")
    parser.add_argument("--kernel", default="", help="the guest's, as for ksync torture")
    parser.add_argument("--torture", type=torture_options, default=[], help="torture's options, as in 'timeout=3 seconds=1'")
    parser.add_argument("--jobs", type=whole_number, default=len(os.sched_getaffinity(0)), help="compilers at once")
    parser.add_argument("--out", type=Path, default=Path("build/mutants"), help="for the copy, the builds and the results")
    parser.add_argument("--show", action="store_true", help="print the mutants as diffs, and run nothing")
    options = parser.parse_args()
    options.targets = TARGETS if options.target == "both" else (options.target,)
    return options


def choose(faults: Faults, options: argparse.Namespace) -> tuple[list[Mutant], list[Mutant]]:
    """Those that all run, and those from which the sample is drawn, in order."""
    every = faults.listed + shuffled(faults.mechanical, options.seed)
    for part in options.files:
        if not any(part in file for file in faults.files):
            refuse(f"no file of tests/mutants/files.toml has {part!r} in its path")
    for name in options.only:
        if all(mutant.name != name for mutant in every):
            refuse(f"this tree has no mutant {name!r}")
    chosen = [mutant for mutant in every
              if set(mutant.reach.targets) & set(options.targets)
              and options.origin in ("both", LISTED if mutant.operator == LISTED else "operators")
              and any(part in mutant.file for part in options.files or [""])
              and mutant.name in (options.only or [mutant.name])]
    fixed = [mutant for mutant in chosen if options.only or mutant.operator == LISTED]
    drawn = chosen[len(fixed):] if options.sample else []
    if not fixed and not drawn:
        refuse("these choices leave no mutant")
    return fixed, drawn


class Measurement:
    def __init__(self, targets: list[Target], store: Store, kernel_only: set[str], options: list[str]) -> None:
        self.targets, self.store, self.kernel_only, self.options = targets, store, kernel_only, options
        self.results: list[Result] = []

    def present_in(self, target: Target, primitives: list[str]) -> list[str]:
        return [name for name in primitives if target.name == "vm" or name not in self.kernel_only]

    def check_unmutated(self, mutants: list[Mutant]) -> None:
        """Or a catch would mean nothing."""
        for target in self.targets:
            folder = self.store.folder / target.key
            needed = sorted({name for each in mutants if target.name in each.reach.targets for name in each.reach.primitives})
            names = [name for name in self.present_in(target, needed) if not (folder / f"{name}.passes").exists()]
            if not names:
                continue
            say(f"torturing the unmutated {', '.join(names)} in {target.title}")
            run = torture(target.torture_command(names, self.options))
            write_whole(folder / "unmutated.log", run.output)
            if run.failure:
                refuse(f"the unmutated tree fails in {target.title}: {run.failure}; see {folder / 'unmutated.log'}")
            for name in names:
                if not re.search(rf"(?m)^ok \d+ {name}$", run.output):
                    refuse(f"torture did not run {name} in {target.title}; see {folder / 'unmutated.log'}")
                write_whole(folder / f"{name}.passes", "")

    def fate_of(self, mutant: Mutant, target: Target, primitives: list[str]) -> Fate:
        if known := self.store.load(mutant, target.key):
            return known
        differs = target.build(mutant)
        if not differs:
            fate = Fate.BROKEN if differs is None else Fate.SAME_CODE
            self.store.save(mutant, target.key, fate)
            return fate
        run = torture(target.torture_command(primitives, self.options))
        fate = Fate.CAUGHT if run.failure else Fate.SURVIVED
        self.store.save(mutant, target.key, fate, run.failure, run.output)
        return fate

    def judge(self, mutant: Mutant, total: int) -> Result:
        start = time.monotonic()
        result = Result(mutant, {})
        for target in [] if mutant.excuse else self.targets:
            primitives = self.present_in(target, list(mutant.reach.primitives))
            if primitives and target.name in mutant.reach.targets and result.overall() != Fate.BROKEN:
                result.fates[target.title] = self.fate_of(mutant, target, primitives)
        self.results.append(result)
        done = sum(each.counts() for each in self.results)
        say(f"{done} of {total}: {result.heading()}: {result.in_words()}, {time.monotonic() - start:.0f} s")
        return result

    def run(self, fixed: list[Mutant], drawn: list[Mutant], sample: int) -> None:
        total = len(fixed) + min(sample, len(drawn))
        for mutant in fixed:
            total -= not self.judge(mutant, total).counts()
        for mutant in drawn:
            if sample == 0:
                break
            sample -= self.judge(mutant, total).counts()


def measure(options: argparse.Namespace) -> int:
    home = options.out.absolute()
    shop = Workshop(home, max(options.jobs, 1))
    # From here on, the checkout may be edited.
    store = Store(home / "results" / digest(shop.copy_checkout(), *options.torture)[:12])
    faults = Faults(shop.tree)
    fixed, drawn = choose(faults, options)
    needed = {name for mutant in fixed + drawn for name in mutant.reach.targets if name in options.targets}
    targets = [Userspace(shop) if name == "user" else Guest(shop, options.kernel) for name in sorted(needed)]
    shop.build_unmutated(targets, faults.primitives)
    catalog = "".join(path.read_text() for path in shop.tree.glob("kernel/include/ksync/catalog/*.hpp"))
    work = Measurement(targets, store, set(re.findall(r'kernel_only.*>\("(\w+)"', catalog)), options.torture)
    work.check_unmutated(fixed + drawn)
    status = 0
    try:
        work.run(fixed, drawn, options.sample)
    except KeyboardInterrupt:
        status = 130
    report(work.results, [target.title for target in targets])
    if options.torture:
        print(f"These were not default runs: {' '.join(options.torture)}.")
    print(f"Seed {options.seed}. What torture printed is in {store.folder}.")
    if status != 0:
        say("interrupted, so these shares are of a part: the same command resumes")
    for each in work.results:
        if each.mutant.operator == LISTED and not each.counts() and set(each.mutant.reach.targets) <= needed:
            say(f"tests/mutants/listed.toml: {each.mutant.name} plants nothing: {each.in_words()}")
            status = status or 2
    return status


def main() -> int:
    options = read_options()
    # Before any build, so that a wrong table or choice costs nothing.
    fixed, drawn = choose(Faults(Path()), options)
    if options.show:
        for mutant in fixed + drawn[:options.sample]:
            print(f"{mutant.name} at {mutant.place()}\n{mutant.diff()}")
        return 0
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    options.out.mkdir(parents=True, exist_ok=True)
    with open(options.out / "lock", "w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            refuse(f"another make mutants is at work in {options.out}")
        return measure(options)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as problem:
        refuse(str(problem))
