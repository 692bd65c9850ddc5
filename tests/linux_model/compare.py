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

BATCH = 100


def checked(ksync, programs):
    """Returns each one's outcomes, or None if any has a data race, or passes by assuming one away."""
    Path("programs.c").write_text(in_c(programs), encoding="utf-8")
    command = [ksync, "model", "--jobs", "1", "--seconds", "3600", "--outcomes", "--json", "-", "programs.c"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode in (0, 1), ended.stderr
    verdict = json.loads(ended.stdout)
    if verdict["verdict"] == "fail":
        assert "data race" in verdict["failure"], ended.stderr
        return None
    assert verdict["exhaustive"], ended.stderr
    if any("adds no load" in each for each in verdict.get("assumed", ())):
        return None
    printed = [tuple(map(int, each.split())) for each in verdict["outcomes"]]
    return [{each[1:] for each in printed if each[0] == index} for index in range(len(programs))]


def lacks_only_load_buffering(threads, model, found):
    """Its cycle may pass from a reader to the grace period that waits for it, which the enumeration does not see."""
    has_grace_period = any(step.order == "Sync-rcu" for steps in threads for step in steps)
    return has_grace_period and found >= outcomes_of(threads, model, stores_await_loads=True)


def differences(ksync, model, seeds, expected):
    """One search serves several programs, if none of them should race."""
    found = checked(ksync, [program(seed) for seed in seeds])
    if found is None and len(seeds) > 1:
        for half in (seeds[: len(seeds) // 2], seeds[len(seeds) // 2 :]):
            yield from differences(ksync, model, half, expected)
        return
    for seed, own in zip(seeds, found or [None]):
        if (own is None) != (expected[seed] is None):
            yield f"seed {seed}: only {'the checker' if own is None else 'the cat file'} has a race"
        elif own != expected[seed] and not (own < expected[seed] and lacks_only_load_buffering(program(seed), model, own)):
            yield f"seed {seed}: the checker lacks {expected[seed] - own} and adds {own - expected[seed]}"


def main(ksync, cat_path, first, count):
    model = Model(Path(cat_path).read_text(encoding="utf-8"))
    expected = {seed: outcomes_of(program(seed), model) for seed in range(int(first), int(first) + int(count))}
    clean = [seed for seed, outcomes in expected.items() if outcomes is not None]
    batches = [clean[start : start + BATCH] for start in range(0, len(clean), BATCH)]
    for seeds in batches + [[seed] for seed in expected if seed not in clean]:
        for difference in differences(ksync, model, seeds, expected):
            print("they differ on", difference)
            return 1
    outcomes = sum(len(expected[seed]) for seed in clean)
    print(f"they agree on {count} programs: {len(expected) - len(clean)} race, and the rest have {outcomes} outcomes")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
