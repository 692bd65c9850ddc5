# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What the parts of make mutants share: messages, files and child processes."""

import contextlib
import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Iterator, NoReturn, Sequence, Union

Command = Sequence[Union[str, Path]]


def say(line: str) -> None:
    print(f"ksync: {line}", file=sys.stderr, flush=True)


def refuse(line: str) -> NoReturn:
    say(line)
    sys.exit(2)


def digest(*parts: Union[str, bytes]) -> str:
    return hashlib.sha256(b"\0".join(part.encode() if isinstance(part, str) else part for part in parts)).hexdigest()


def write_whole(path: Path, text: str) -> None:
    """A reader finds all of the text, or none."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(path.name + ".partial")
    draft.write_text(text)
    draft.replace(path)


@contextlib.contextmanager
def started(command: Command) -> Iterator["subprocess.Popen[bytes]"]:
    """Runs it with both outputs on one pipe, and afterwards ends it with all that it has started.

    It has a session of its own, or its death by Ctrl-C could pass for a result.
    """
    try:
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                                 start_new_session=True, env={**os.environ, "LC_ALL": "C"})
    except OSError as problem:
        refuse(f"cannot run {command[0]}: {problem.strerror}")
    with child:
        try:
            yield child
        finally:
            # The first lets ninja and ksync end their own process groups, and remove their files.
            for number in signal.SIGTERM, signal.SIGKILL:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child.pid, number)
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(2)


def attempt(command: Command) -> tuple[int, str]:
    """Its exit status and its output."""
    with started(command) as child:
        output = child.communicate()[0]
        return child.returncode, output.decode(errors="replace")


def output_of(command: Command) -> str:
    status, output = attempt(command)
    if status != 0:
        print(output, end="", file=sys.stderr)
        refuse(f"this ended with status {status}: {' '.join(map(str, command))}")
    return output
