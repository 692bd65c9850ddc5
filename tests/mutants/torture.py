# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""One default run of torture, which ends at its first sign of a failure."""

import os
import re
import select
import signal
import time
from pathlib import Path
from typing import NamedTuple, Optional

from common import Command, refuse, say, started

FAILURE = re.compile(rb"^.*(FAILED: |# TIMEOUT|\bnot ok \d).*\n", re.MULTILINE)
#: For each primitive. Torture finds a hang much sooner, unless the fault has stopped its own threads or clock.
LONGEST_SILENCE_S = 150
MOST_OUTPUT = 16 << 20


class Run(NamedTuple):
    #: Empty for a pass.
    failure: str
    output: str


def watch(command: Command) -> tuple[Optional[int], Run]:
    """The status is None if it had to be ended."""
    output = b""

    def ended(status: Optional[int], failure: str) -> tuple[Optional[int], Run]:
        return status, Run(failure, output.decode(errors="replace"))

    with started(command) as child:
        assert child.stdout
        # A mutant may leak without bound, and should then be the one to go.
        Path(f"/proc/{child.pid}/oom_score_adj").write_text("1000")
        deadline = time.monotonic() + LONGEST_SILENCE_S
        while select.select([child.stdout], [], [], max(deadline - time.monotonic(), 0))[0]:
            block = os.read(child.stdout.fileno(), 1 << 16)
            if not block:
                status = child.wait()
                last = output.decode(errors="replace").strip().rpartition("\n")[2]
                return ended(status, "" if status == 0 else signal.strsignal(-status) or "a signal" if status < 0 else
                             last or f"exit status {status}")
            unread = output.rfind(b"\n") + 1
            output += block
            if found := FAILURE.search(output, unread):
                return ended(None, found[0].decode(errors="replace").strip("# \n"))
            if len(output) > MOST_OUTPUT:
                return ended(None, "it floods its output")
            if re.search(rb"(?m)^ *ok \d", output[unread:]):
                deadline = time.monotonic() + LONGEST_SILENCE_S
        return ended(None, f"it hangs: no subtest has ended for {LONGEST_SILENCE_S} s")


def torture(command: Command) -> Run:
    """Trouble that says nothing of the primitives, as when a guest does not boot, must not pass for a catch."""
    for is_last in False, True:
        status, run = watch(command)
        if status not in (2, 4, 126, 127, 130):
            break
        (refuse if is_last else say)(f"torture did not run (status {status}): {run.failure}")
    return run
