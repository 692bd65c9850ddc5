#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs clang-tidy, which also gives Clang's own warnings, on every kernel and userspace translation unit.

usage: tidy.py CHECKOUT KDIR MODULE_OBJECTS [PART_OF_A_PATH...]
       tidy.py CHECKOUT --files FILE...    only those that userspace compiles, and the library's headers
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Iterator, NamedTuple

WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Wconversion"]
KERNEL_C_CHECKS = "-*,bugprone-*,-bugprone-easily-swappable-parameters,-bugprone-reserved-identifier,"\
    "-bugprone-macro-parentheses,-bugprone-sizeof-expression,-bugprone-narrowing-conversions,-bugprone-branch-clone,"\
    "-bugprone-suspicious-include,-bugprone-implicit-widening-of-multiplication-result,clang-diagnostic-*"

# A header is checked as if it were a source file.
HEADER_CHECKS = "-clang-diagnostic-pragma-once-outside-header,-clang-diagnostic-unused-const-variable"

# A conditional include, or a definition of what a header has declared.
NEEDS_GLOBAL_SCOPE = re.compile(r"^#if.*\n#include|^extern|^(void )?[\w:]+::\w+\(", re.MULTILINE)
INCLUDE = re.compile(r"^#include .*\n", re.MULTILINE)
MAIN_UP_TO_ITS_END = re.compile(r"^int main\([^\n]*\n\{\n.*?(?=^\})", re.MULTILINE | re.DOTALL)


class Unit(NamedTuple):
    source: Path
    directory: Path
    flags: list[str]
    checks: str = ""
    # Of a unit that with_small_files_joined() wrote.
    members: tuple["Unit", ...] = ()


def portable(words: list[str]) -> list[str]:
    """The flags that say what the code means. The others may be GCC's alone."""
    kept = []
    for before, word in zip([""] + words, words):
        takes_next = ("-include", "-isystem", "-iquote")
        if before in takes_next or word in takes_next or word.startswith(("-I", "-D", "-U", "-std=", "-nostdinc")):
            kept.append(word)
    return kept


def files_in(unit: Unit) -> list[Path]:
    """CMake compiles some targets' files as one unit, which includes them."""
    if unit.source.parent.name != "Unity":
        return [unit.source]
    return [Path(name) for name in re.findall(r'#include "(.*)"', unit.source.read_text())]


def with_subjects_joined(units: Iterator[Unit]) -> Iterator[Unit]:
    """A harness's subjects share most of their headers, so they are checked as one unit."""
    joined: dict[Path, Unit] = {}
    for unit in units:
        if unit.source.parent.name != "subjects":
            yield unit
        elif (first := joined.setdefault(unit.source.parent, unit)) is not unit:
            first.flags.extend(["-include", str(unit.source)])
    for unit in joined.values():
        # The simulator's subjects find only the suites that come before the first of them.
        suites = ["-include", "tools/bench/suites.hpp"] if unit.source.parent.parent.name == "sim" else []
        yield unit._replace(flags=suites + unit.flags)


def with_small_files_joined(units: Iterator[Unit], root: Path) -> Iterator[Unit]:
    """Most of a test's time goes into its headers, so a folder's files are checked as one, each in a namespace."""
    groups: dict[tuple[str, ...], list[Unit]] = {}
    for unit in units:
        is_small = unit.source.suffix == ".cpp" and unit.source.parent.name in ("unit", "programs", "examples")
        if is_small and not NEEDS_GLOBAL_SCOPE.search(unit.source.read_text()):
            groups.setdefault((str(unit.source.parent), *unit.flags), []).append(unit)
        else:
            yield unit
    for number, members in enumerate(groups.values()):
        texts = [MAIN_UP_TO_ITS_END.sub(r"\g<0>    return 0;\n", member.source.read_text()) for member in members]
        joined = root / f"build/lint-{number}.cpp"
        joined.write_text("".join(INCLUDE.findall("".join(texts))) + "".join(
            f"namespace file_{index} {{\n{INCLUDE.sub('', text)}}}\n" for index, text in enumerate(texts)))
        flags = ["-iquote", str(members[0].source.parent), *members[0].flags]
        yield members[0] if len(members) == 1 else Unit(joined, members[0].directory, flags, members=tuple(members))


def userspace_units(root: Path) -> Iterator[Unit]:
    seen = set()
    for entry in json.loads((root / "build/cmake/compile_commands.json").read_text()):
        source = Path(entry["file"])
        # Clang cannot read GCC's precompiled header.
        words = shlex.split(re.sub(r"-include \S*cmake_pch\S*", "", entry["command"]))
        if source not in seen and not source.name.startswith("cmake_pch."):
            seen.add(source)
            warnings = [word for word in words if word.startswith("-W") and "error" not in word]
            yield Unit(source, Path(entry["directory"]), portable(words) + warnings + ["-Wno-unknown-warning-option"])
    includes = [root / "userspace/include", root / "kernel/include", root / "build/share/ksync/config", root]
    for source in sorted(set(root.glob("tests/programs/*.cpp")) - seen):
        yield Unit(source, root, ["-std=c++20", *(f"-I{path}" for path in includes)])


def candidate_units(root: Path) -> Iterator[Unit]:
    """What ksync try builds around a user's lock, here around each lock that the project has."""
    parts = root / "tools/try/parts"
    everything = [f"-DKSYNC_TRIED_{name}" for name in ("TRIES", "SHARES", "TRIES_SHARED", "KERNEL_CODE", "APART")]
    example = ["-include", str(root / "userspace/examples/my_lock.hpp")]
    pairs = [(parts / f"{name}.cpp", everything) for name in ("model", "sim", "userspace")]
    pairs += [(parts / f"{name}.cpp", example) for name in ("kernel", "cpp_unit", "shape")]
    pairs += [(parts / "cpp_unit.cpp", ["-include", str(each)]) for each in sorted(root.glob("tests/candidates/*.hpp"))]
    for part, flags in pairs:
        platform = root / {"model": "tools/model", "sim": "tools/sim"}.get(part.stem, "userspace") / "include"
        includes = [platform, root / "kernel/include", root / "build/share/ksync/config", root]
        yield Unit(part, root, ["-std=c++20", *WARNINGS, *flags, *(f"-I{path}" for path in includes)])
    layer = [f"-I{root}", "-include", str(parts / "linux/common/all.h")]
    prelude = root / "tools/model/include/ksync/model/prelude.h"
    yield Unit(prelude, root, ["-xc", "-Wall", "-Wextra", "-ffreestanding", *layer], KERNEL_C_CHECKS)
    # What ksync model is given.
    for source in sorted([*root.glob("tests/model_programs/*.c*"), *root.glob("tools/model/bench/*.c"),
                          *root.glob("tools/model/examples/*.c*")]):
        is_c = source.suffix == ".c"
        includes = [root / "tools/model/include", root / "kernel/include", root / "build/share/ksync/config"]
        flags = ["-Wall", "-DKSYNC_MODEL_THREADS=64", *(f"-I{path}" for path in includes)]
        yield Unit(source, root, flags + ([] if is_c else ["-std=c++20"]), KERNEL_C_CHECKS if is_c else "")
    for source in sorted(root.glob("tests/candidates/*.c")):
        flags = ["-Wall", "-DKIND=fas", "-DKSYNC_TRIED_SHARES" if "rwlock" in source.name else "-UKSYNC_TRIED_SHARES"]
        yield Unit(parts / "c_unit.c", root, [*flags, "-include", str(source)], KERNEL_C_CHECKS)


def kernel_program_units(root: Path) -> Iterator[Unit]:
    """Kernel code that needs no tree. The built-in headers come first, so each of Linux's names can be an empty file."""
    layer = root / "tools/try/parts/linux"
    empty = root / "build/lint-headers"
    sources = [layer / "runtime/all.c", root / "tests/kernel_programs/common.c", root / "tests/linux_model/cases.c"]
    for file in [*sources, *layer.glob("runtime/*.h"), *layer.glob("api/**/*.h"), *root.glob("tests/kernel_programs/*.h")]:
        for name in re.findall(r"^#include <((?:linux|asm)/.*)>", file.read_text(), re.MULTILINE):
            (empty / name).parent.mkdir(parents=True, exist_ok=True)
            (empty / name).touch()
    flags = ["-Wall", "-DKSYNC_FOR_CHECKER", *(f"-I{path}" for path in (root, layer / "api", empty))]
    for source in sources:
        yield Unit(source, root, [*flags, "-include", str(layer / "common/all.h")], KERNEL_C_CHECKS)


def kernel_units(root: Path, kdir: Path, objects: Path) -> Iterator[Unit]:
    c_flags: list[str] = []
    cpp_flags: list[str] = []
    for record in sorted(objects.glob("*/**/.*.o.cmd")):
        words = shlex.split(record.read_text().split("\n")[0].split(":=", 1)[1].split(";")[0])
        if "-c" not in words:
            continue  # linked from others
        flags = portable([word.replace(f"{objects}/config", str(root / "build/share/ksync/config"))
                          .replace(str(objects), str(root)) for word in words])
        source = root / Path(words[-1]).relative_to(objects)
        if source.suffix == ".c":
            c_flags = flags + ["-O2", "-Wall", "-Wno-gnu", "-Wno-pointer-sign", "-Wno-address-of-packed-member"]
            yield Unit(source, kdir, c_flags, KERNEL_C_CHECKS)
        elif {"entry.cpp", "subjects", "c_rcu.cpp", "lock_workloads.cpp", "signal_stress.cpp", "c_rows.cpp",
              "count_run.cpp", "platform_promises.cpp", "rcu_workloads.cpp", "kernel.cpp"} & set(source.parts[-2:]):
            # The others are the same in userspace.
            cpp_flags = flags + WARNINGS + ["-ffreestanding", "-fno-exceptions"]
            yield Unit(source, kdir, list(cpp_flags))
    for source in sorted(root.glob("kernel/example/**/*.cpp")):
        yield Unit(source, kdir, cpp_flags)
    for source in sorted([*root.glob("tests/guest/**/*.c"), *root.glob("kernel/example/**/*.c")]):
        yield Unit(source, kdir, c_flags, KERNEL_C_CHECKS)


def units_of(root: Path, files: list[Path]) -> Iterator[Unit]:
    yield from (unit._replace(source=each) for unit in userspace_units(root) for each in files_in(unit) if each in files)
    includes = [root / "userspace/include", root / "kernel/include", root / "build/share/ksync/config"]
    for header in files:
        if header.suffix == ".hpp" and root / "kernel/include" in header.parents and header.stem != "rcu_sched":
            flags = ["-xc++", "-std=c++20", *WARNINGS, *(f"-I{path}" for path in includes)]
            yield Unit(header, root, flags, HEADER_CHECKS)


def chosen_units(words: list[str]) -> list[Unit]:
    root = Path(words[0]).resolve()
    if words[1] == "--files":
        return list(units_of(root, [Path(word).resolve() for word in words[2:]]))
    kdir, objects = (Path(word).resolve() for word in words[1:3])
    units = (*with_subjects_joined(kernel_units(root, kdir, objects)), *with_subjects_joined(userspace_units(root)),
             *candidate_units(root), *kernel_program_units(root))
    chosen = (unit for unit in units if any(part in str(each) for each in files_in(unit) for part in words[3:] or [""]))
    # The longest come first, so that no core idles at the end.
    return sorted(with_small_files_joined(chosen, root), key=lambda unit: -len(unit.members))


def complaints(unit: Unit) -> str:
    # A unit that CMake wrote may lie outside the checkout, where clang-tidy would find no settings.
    command = ["clang-tidy", "--quiet", f"--config-file={Path(sys.argv[1]).resolve() / '.clang-tidy'}",
               f"--checks={unit.checks}", str(unit.source), "--", *unit.flags]
    ran = subprocess.run(command, cwd=unit.directory, capture_output=True, text=True, check=False)
    if ran.returncode != 0 and unit.members:
        # Alone, each file gets its own line numbers, and no fault that only the joining made.
        return "".join(complaints(member) for member in unit.members)
    return "" if ran.returncode == 0 else ran.stdout or ran.stderr or f"clang-tidy failed on {unit.source}\n"


def main() -> int:
    units = chosen_units(sys.argv[1:])
    failed = False
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for text in pool.map(complaints, units):
            print(text, end="", flush=True)
            failed = failed or bool(text)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
