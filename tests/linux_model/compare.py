# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Compares the checker with Linux's own statement of its model, on random programs.

usage: compare.py KSYNC linux-kernel.cat FIRST_SEED COUNT
"""

import json
import subprocess
import sys
from pathlib import Path

from cat_file import Model
from enumeration import outcomes_of
from random_programs import in_c, program


def checked(ksync, index):
    command = [ksync, "model", "--jobs", "1", "--outcomes", "--json", "-", "programs.c", "--", str(index)]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode in (0, 1), ended.stderr
    verdict = json.loads(ended.stdout)
    if verdict["verdict"] == "fail":
        assert "data race" in verdict["failure"], ended.stderr
        return None
    assert verdict["exhaustive"], ended.stderr
    return {tuple(map(int, each.split())) for each in verdict["outcomes"]}


def main(ksync, cat_path, first, count):
    model = Model(Path(cat_path).read_text(encoding="utf-8"))
    seeds = range(int(first), int(first) + int(count))
    programs = [program(seed) for seed in seeds]
    Path("programs.c").write_text(in_c(programs), encoding="utf-8")
    races = outcomes = differences = 0
    for index, threads in enumerate(programs):
        expected, found = outcomes_of(threads, model), checked(ksync, index)
        races += expected is None
        outcomes += len(expected or ())
        if found == expected:
            continue
        differences += 1
        print(f"they differ on seed {seeds[index]}:", end=" ")
        if found is None or expected is None:
            print("only", "the checker" if found is None else "Linux's model", "has a race")
        else:
            print("the checker lacks", sorted(expected - found), "and adds", sorted(found - expected))
    if differences == 0:
        print(f"they agree on {count} programs: {races} race, and the rest have {outcomes} outcomes")
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
