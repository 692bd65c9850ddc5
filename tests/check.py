#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""make check: the unit tests, model check, torture and lint of some primitives, built for only those.

usage: check.py [NAME...]

Without a name it takes the files that differ from HEAD, and the primitives whose headers include one.
"""

import difflib
import os
import re
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.dont_write_bytecode = True
sys.path.insert(0, str(ROOT / "tools/lint"))
from includes import LIBRARY, included_by  # noqa: E402

# They test the harnesses, and link all of the tools.
NO_PRIMITIVES_UNITS = {"harness.cpp", "torture_checks.cpp"}


def catalog_lines() -> list[tuple[str, str, str]]:
    """Each primitive's kind, traits and name."""
    text = "".join(path.read_text() for path in sorted((ROOT / LIBRARY / "catalog").glob("*.hpp")))
    return re.findall(r'kind::(\w+)(.*?)>\("(\w+)"', text)


def catalog() -> dict[str, str]:
    """Each primitive's kind."""
    return {name: kind for kind, _, name in catalog_lines()}


def having(trait: str) -> set[str]:
    return {name for _, traits, name in catalog_lines() if trait in re.findall(r"\w+", traits)}


def headers_of(name: str) -> set[Path]:
    """Its own header, and all that this includes."""
    found = {path.relative_to(ROOT) for path in ROOT.glob(f"*/include/ksync/*/{name}.hpp")}
    unread = list(found)
    while unread:
        fresh = set(included_by(ROOT, unread.pop())) - found
        found |= fresh
        unread += fresh
    return found


def changed_files() -> set[Path]:
    names = b""
    for question in (["diff", "--name-only", "-z", "HEAD"], ["ls-files", "-z", "--others", "--exclude-standard"]):
        answer = subprocess.run(["git", *question], capture_output=True, check=False)
        if answer.returncode != 0:
            sys.exit("ksync: git cannot say what has changed here: give NAME=")
        names += answer.stdout
    return {path for name in names.split(b"\0") if (path := Path(os.fsdecode(name))).is_file()}


def units_for(kinds: dict[str, str], changed: set[Path]) -> list[str]:
    """The files of tests/unit that name one of those primitives, walk its kind, or have changed."""
    words = [*kinds, *(f"for_each_primitive<(\\w+::)*kind::{kind}" for kind in kinds.values())]
    mentions = re.compile(r"\b(" + "|".join(words) + r")\b")
    return sorted(path.name for path in Path("tests/unit").glob("*.c*")
                  if path.name not in NO_PRIMITIVES_UNITS and (path in changed or mentions.search(path.read_text())))


def passes(step: str, command: list[str]) -> bool:
    start = time.monotonic()
    ran = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace",
                         check=False)
    # A warning in the source fails make lint.
    is_good = ran.returncode == 0 and not (step == "build" and re.search(r"include/ksync/.* warning: ", ran.stdout))
    print(f"{'ok' if is_good else 'FAIL':<5} {step}, {time.monotonic() - start:.0f} s", flush=True)
    if not is_good:
        print(ran.stdout, flush=True)
    return is_good


def lint_steps(files: set[Path]) -> dict[str, list[str]]:
    def with_suffix(*suffixes: str) -> list[str]:
        return sorted(str(path) for path in files if path.suffix in suffixes)

    formatter = ["clang-format", "--dry-run", "-Werror"]
    tools = {"format of C++": (formatter, with_suffix(".cpp", ".hpp")),
             "format of C": (formatter + ["--style=file:.clang-format-c"], with_suffix(".c", ".h")),
             "shellcheck": (["shellcheck", "-x"], with_suffix(".sh", ".bash")),
             "clang-tidy": (["python3", "tools/lint/tidy.py", ".", "--files"], with_suffix(".cpp", ".hpp"))}
    steps = {step: tool + inputs for step, (tool, inputs) in tools.items() if inputs}
    return {"includes": ["python3", "tools/lint/includes.py", "."], **steps}


def tests_pass(kinds: dict[str, str], changed: set[Path]) -> bool:
    units = units_for(kinds, changed)
    subprocess.run(["cmake", f"-DKSYNC_CHECKED={';'.join(kinds)}", f"-DKSYNC_CHECKED_UNITS={';'.join(units)}",
                    "--log-level=WARNING", "build/cmake"], stdout=subprocess.DEVNULL, check=True)
    if not passes("build", ["cmake", "--build", "build/cmake", "--target", "check"]):
        return False
    steps = {"torture": ["build/tests/check-torture", "classic_seconds=0.5"]}
    if units:
        steps[f"unit tests of {', '.join(units)}"] = ["build/tests/check-unit", "--jobs", "1"]
    # The model has only what both the kernel and userspace have.
    if set(kinds) - having("user_only"):
        steps["model check"] = ["build/libexec/ksync-model", "build/tests/check-scenarios.so", "--executions", "20000"]
    return all([passes(step, command) for step, command in steps.items()])


def main() -> int:
    os.chdir(ROOT)
    known = catalog()
    names = " ".join(sys.argv[1:]).replace(",", " ").split()
    for name in names:
        if name not in known:
            print(f"ksync: unknown primitive {name!r}; the nearest is {difflib.get_close_matches(name, known, 1, 0)[0]!r}",
                  file=sys.stderr)
            return 2
    changed = set() if names else changed_files()
    files = changed | {path for name in names for path in headers_of(name)
                       if path.stem == name or path.parent.name == "detail" and path.parent.parent != LIBRARY}
    names = names or [name for name in known if headers_of(name) & changed]
    if not files:
        print("ksync: nothing has changed; name a primitive with NAME=")
        return 0
    kernel_only = having("kernel_only")
    for name in kernel_only.intersection(names):
        print(f"{name} runs only in a guest: ksync torture {name} --in vm")
    kinds = {name: known[name] for name in names if name not in kernel_only}
    print(f"checking {' '.join(kinds)}" if kinds else "no primitive to run, so only lint; make test runs the rest", flush=True)
    verdicts = [not kinds or tests_pass(kinds, changed)]
    verdicts += [passes(step, command) for step, command in lint_steps(files).items()]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
