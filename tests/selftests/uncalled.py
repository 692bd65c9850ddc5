# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Says of each public function in the given headers whether it was called, by gcov's JSON on standard input.

usage: uncalled.py HEADER...
"""

import json
import os
import re
import sys

TYPE = re.compile(r"( *)(class|struct) (?:alignas\(\d+\) )?(?:KSYNC_\w+ )?(\w+)[^;]*\{$")
FUNCTION = re.compile(r"(~?\w+)\(")
NOT_A_NAME = re.compile(r"KSYNC_|alignas|decltype|requires|sizeof|noexcept|static_assert")
#: Those of detail:: that a public class derives from, and so shows.
BASES = {"basic_rcu", "timed_forms", "member"}


def public_functions(lines):
    """Yields (name, first line, last line), by the project's format."""
    scopes = []  # [indent, name, is public here]
    in_detail = False
    number = 0
    while number < len(lines):
        line = lines[number].split("//")[0].rstrip()
        number += 1
        indent = len(line) - len(line.lstrip())
        if re.match(r"namespace (ksync::)?detail", line):
            in_detail = True
        elif lines[number - 1].startswith("} // namespace detail"):
            in_detail = False
        elif found := TYPE.match(line):
            scopes.append([indent, found[3], found[2] == "struct"])
        elif scopes and line.strip() == "};" and indent == scopes[-1][0]:
            scopes.pop()
        elif line.strip() in ("public:", "protected:", "private:"):
            scopes[-1][2] = line.strip() == "public:"
        elif indent == (scopes[-1][0] + 4 if scopes else 0) and not re.match(r" *(template|using|#|concept|friend)", line):
            names = [name for name in FUNCTION.findall(line) if not NOT_A_NAME.match(name)]
            if not names or line.endswith(";"):
                continue
            first = number
            while not lines[number - 1].split("//")[0].rstrip().endswith("}") or is_open(lines[first - 1:number]):
                number += 1
            is_shown = scopes[-1][1] in BASES and scopes[-1][2] if in_detail and scopes else not in_detail and all(
                scope[2] for scope in scopes)
            # Only the kernel has signals, and its subtests "signals" and "c_signals" make those calls.
            if is_shown and "requires has_signals" not in line:
                yield "::".join([scope[1] for scope in scopes] + names[:1]), first, number


def is_open(lines):
    text = "".join(line.split("//")[0] for line in lines)
    return text.count("{") != text.count("}")


def main():
    executed = {(os.path.realpath(file["file"]), line["line_number"])
                for file in json.load(sys.stdin)["files"] for line in file["lines"] if line["count"]}
    for header in sys.argv[1:]:
        with open(header) as text:
            for name, first, last in public_functions(text.read().split("\n")):
                was_called = any((os.path.realpath(header), line) in executed for line in range(first, last + 1))
                print("called" if was_called else "uncalled", name)


main()
