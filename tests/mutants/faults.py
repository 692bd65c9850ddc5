# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Every fault that can be planted in a tree: those of the operators, and those of the list."""

import difflib
import re
import tomllib
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Iterator, NamedTuple

from common import digest, refuse
from operators import OPERATORS
from syntax import Source

TABLES = Path("tests/mutants")
TARGETS = ("user", "vm")
LISTED = "list"


class Reach(NamedTuple):
    """What a file serves."""

    primitives: tuple[str, ...]
    targets: tuple[str, ...]


@dataclass(frozen=True)
class Mutant:
    #: The same in any tree that has that line.
    name: str
    operator: str
    file: str
    reach: Reach
    original: str
    start: int
    end: int
    new: str
    #: What a listed fault breaks.
    fault: str = ""
    #: Why it changes no behaviour.
    excuse: str = ""

    def text(self) -> str:
        return self.original[:self.start] + self.new + self.original[self.end:]

    def place(self) -> str:
        return f"{self.file}:{self.original.count(chr(10), 0, self.start) + 1}"

    def diff(self) -> str:
        return "".join(difflib.unified_diff(self.original.splitlines(True), self.text().splitlines(True),
                                            f"a/{self.file}", f"b/{self.file}"))


def entries_of(table: str, needed: dict[str, type], optional: dict[str, type]) -> list[dict[str, Any]]:
    """The [[entry]] sections of that file, with only those keys, of those types."""
    path = TABLES / table
    try:
        whole = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as problem:
        refuse(f"{path}: {problem}")
    entries = whole.pop("entry", [])
    if whole or not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        refuse(f"{path}: expected only [[entry]] sections")
    for number, entry in enumerate(entries, 1):
        for key in sorted({*needed, *entry}):
            kind, value = {**needed, **optional}.get(key), entry.get(key)
            if kind is None:
                refuse(f"{path}: entry {number} has the unknown key '{key}'")
            if not isinstance(value, kind) or (isinstance(value, list) and not all(isinstance(x, str) for x in value)):
                refuse(f"{path}: entry {number} needs '{key}', as a {'list of strings' if kind is list else 'string'}")
    return entries


def served_files(tree: Path) -> dict[str, Reach]:
    """The first entry that matches a file counts."""
    files: dict[str, Reach] = {}
    for entry in entries_of("files.toml", {"files": list, "primitives": list}, {"only_in": str}):
        if entry.get("only_in", TARGETS[0]) not in TARGETS:
            refuse(f"{TABLES}/files.toml: only_in is '{entry['only_in']}', not user or vm")
        reach = Reach(tuple(entry["primitives"]), (entry["only_in"],) if "only_in" in entry else TARGETS)
        for pattern in entry["files"]:
            found = sorted(path for path in tree.glob(pattern) if path.is_file())
            if not found:
                refuse(f"{TABLES}/files.toml: no file matches {pattern}")
            for path in found:
                files.setdefault(str(path.relative_to(tree)), reach)
    return {file: reach for file, reach in files.items() if reach.primitives}


def anchor(text: str, wanted: str, where: str) -> tuple[int, int]:
    """Where `wanted` is, however it is indented or wrapped."""
    found = list(re.finditer(r"\s+".join(map(re.escape, wanted.split())), text))
    if len(found) != 1:
        refuse(f"{where} has this text {len(found)} times, not once: {' '.join(wanted.split())}")
    return found[0].span()


def mechanical(file: str, text: str, reach: Reach) -> Iterator[Mutant]:
    source = Source(text)
    seen: Counter[str] = Counter()
    for operator, edits_of in OPERATORS.items():
        for tokens, new in edits_of(source):
            start, end = source.span(tokens)
            line = text[text.rfind("\n", 0, start) + 1:text.find("\n", end)]
            key = digest(file, operator, *line.split())
            seen[key] += 1
            # Later lines keep their numbers, which object code may hold.
            breaks = "".join(re.findall(r" ?\\\n|\n", text[start:end]))
            yield Mutant(f"{operator}-{digest(key, str(seen[key]))[:8]}", operator, file, reach, text, start, end, new + breaks)


class Faults:
    def __init__(self, tree: Path) -> None:
        self.files = served_files(tree)
        self.texts = {file: (tree / file).read_text() for file in self.files}
        self.primitives = list(dict.fromkeys(name for reach in self.files.values() for name in reach.primitives))
        self.listed = list(self._read_list())
        self.mechanical = [mutant for file, reach in self.files.items() for mutant in mechanical(file, self.texts[file], reach)]
        self._excuse_equivalents()

    def _anchor_of(self, table: str, file: str, wanted: str) -> tuple[int, int]:
        if file not in self.files:
            refuse(f"{TABLES / table}: {file} is not among those of files.toml")
        return anchor(self.texts[file], wanted, f"{TABLES / table}: {file}")

    def _read_list(self) -> Iterator[Mutant]:
        names: set[str] = set()
        for entry in entries_of("listed.toml", dict.fromkeys(("name", "fault", "file", "old", "new"), str), {"primitives": list}):
            name, file = entry["name"], entry["file"]
            if not re.fullmatch(r"\w{1,64}", name, re.ASCII) or name in names:
                refuse(f"{TABLES}/listed.toml: '{name}' must be one word that no other entry has")
            names.add(name)
            start, end = self._anchor_of("listed.toml", file, entry["old"])
            reach = self.files[file]._replace(primitives=tuple(entry.get("primitives") or self.files[file].primitives))
            if not set(reach.primitives) <= set(self.primitives):
                refuse(f"{TABLES}/listed.toml: {name} names a primitive that files.toml does not")
            yield Mutant(name, LISTED, file, reach, self.texts[file], start, end, entry["new"], entry["fault"])

    def _excuse_equivalents(self) -> None:
        for entry in entries_of("equivalent.toml", dict.fromkeys(("file", "reason"), str),
                                dict.fromkeys(("text", "through", "operator", "name"), str)):
            start, end = 0, len(self.texts.get(entry["file"], ""))
            if "text" in entry:
                start = self._anchor_of("equivalent.toml", entry["file"], entry["text"])[0]
                end = self._anchor_of("equivalent.toml", entry["file"], entry.get("through", entry["text"]))[1]
            covered = [number for number, mutant in enumerate(self.mechanical)
                       if mutant.file == entry["file"] and start <= mutant.start and mutant.end <= end
                       and entry.get("operator", mutant.operator) == mutant.operator
                       and entry.get("name", mutant.name) == mutant.name]
            if not covered or not entry["reason"].strip():
                refuse(f"{TABLES}/equivalent.toml: this has no {'reason' if covered else 'mutant'}: "
                       f"{entry.get('text', entry['file'])}")
            for number in covered:
                self.mechanical[number] = replace(self.mechanical[number], excuse=entry["reason"])


def shuffled(mutants: list[Mutant], seed: int) -> list[Mutant]:
    """A mutant's rank depends on no other, so a seed's sample outlasts changes elsewhere in the tree."""
    return sorted(mutants, key=lambda mutant: digest(str(seed), mutant.name))
