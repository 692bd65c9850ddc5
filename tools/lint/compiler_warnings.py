#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Fails if the compiler warned of any source file that is built, as keep-warnings.sh has noted. Tests are exempt.

usage: compiler_warnings.py BUILD_FOLDER
"""

import json
import shlex
import sys
from pathlib import Path


def main() -> int:
    said = ""
    for entry in json.loads((Path(sys.argv[1]) / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        output = words[words.index("-o") + 1]
        log = Path(entry["directory"]) / f"{output}.warnings"
        if not output.startswith("tests/") and log.exists() and "warning" in (text := log.read_text(errors="replace")):
            said += text
    print(said, end="")
    return 1 if said else 0


if __name__ == "__main__":
    sys.exit(main())
