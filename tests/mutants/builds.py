# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A copy of the tree, and its builds for userspace and for a guest.

The builds are the project's own, with only the core switched on. The unmutated ones are saved, so that undoing a mutant
costs no compiler.
"""

import os
import re
import shutil
import sys
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Iterator, Optional

from common import Command, attempt, digest, output_of, refuse, say
from faults import Mutant

#: What a result depends on. CMake also wants the tests.
MEASURED = ("Kconfig", "kernel", "userspace", "tools")
COPIED = (*MEASURED, "tests")
COMPILER_ERROR = re.compile(r":\d+: (fatal )?error: |undefined reference|ERROR: modpost")
#: Without the second, a dropped return would be a crash of the compiler's making.
STRICTNESS = "-Wfatal-errors -Werror=return-type"


def files_under(root: Path, *parts: str) -> Iterator[Path]:
    """Relative to `root`. A link counts as a file."""
    for part in parts or (".",):
        if (root / part).is_file():
            yield Path(part)
        for folder, folders, names in os.walk(root / part):
            links = [name for name in folders if os.path.islink(os.path.join(folder, name))]
            inside = Path(folder).relative_to(root)
            yield from (inside / name for name in names + links)


def stamp_of(path: Path) -> Optional[tuple[int, int]]:
    try:
        status = path.lstat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns


def mirror(source: Path, copy: Path) -> None:
    """With the files' times, by which make and ninja judge."""
    wanted = set(files_under(source))
    for file in set(files_under(copy)) - wanted:
        (copy / file).unlink()
    for file in wanted:
        if stamp_of(source / file) != stamp_of(copy / file):
            (copy / file).parent.mkdir(parents=True, exist_ok=True)
            (copy / file).unlink(missing_ok=True)
            shutil.copy2(source / file, copy / file, follow_symlinks=False)


def update(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def names_file(binary: bytes, name: str) -> bool:
    return any(before + name.encode() + b"\0" in binary for before in (b"\0", b"/"))


def lies_in_a_macro_or_constant(mutant: Mutant) -> bool:
    """Debug information gives those the line that uses them."""
    text = mutant.original
    line_before = text.rfind("\n", 0, max(text.rfind("\n", 0, mutant.start), 0)) + 1
    return bool(re.search(r"\\\n|#\s*define|\bconst(expr|eval)\b", text[line_before:text.find("\n", mutant.end) + 1]))


class Workshop:
    """Holds `tree` and each target's build in `work`, and all of that without a mutant in `saved`."""

    def __init__(self, home: Path, jobs: int) -> None:
        self.work, self.saved, self.jobs = home / "work", home / "saved", jobs
        self.tree = self.work / "tree"
        self._is_saved = home / "saved.whole"

    def restore(self) -> None:
        if self._is_saved.exists():
            mirror(self.saved, self.work)

    def copy_checkout(self) -> str:
        """Returns a digest of what is measured."""
        self.restore()
        self._is_saved.unlink(missing_ok=True)
        wanted = {file for file in files_under(Path(), *COPIED) if file.is_file()}
        for file in set(files_under(self.tree, *COPIED)) - wanted:
            (self.tree / file).unlink()
        for file in wanted:
            update(self.tree / file, file.read_bytes())
            shutil.copymode(file, self.tree / file)
        return digest(*(digest(os.fsencode(file), (self.tree / file).read_bytes())
                        for file in sorted(files_under(self.tree, *MEASURED))))

    def build_unmutated(self, targets: list["Target"], primitives: list[str]) -> None:
        catalog = "".join(path.read_text() for path in sorted(self.tree.glob("kernel/include/ksync/catalog/*.hpp")))
        others = [name for name in re.findall(r'>\("(\w+)"', catalog) if name not in primitives]
        update(self.tree / ".config", "".join(f"CONFIG_KSYNC_{name.upper()}=n\n" for name in others).encode())
        names = ",".join(f'"{name}"' for name in primitives)
        for target in targets:
            say(f"building the unmutated tree for {target.title}")
            target.configure(f"{STRICTNESS} -DKSYNC_ONLY='{names}'")
            output_of(target.build_command())
        mirror(self.work, self.saved)
        self._is_saved.touch()


class Target(ABC):
    name: str
    title: str
    #: Tells apart the results of one tree.
    key: str

    def __init__(self, shop: Workshop) -> None:
        self.shop = shop
        self.out = shop.work / self.key
        self._saved = shop.saved / self.key

    @abstractmethod
    def configure(self, flags: str) -> None: ...

    @abstractmethod
    def build_command(self) -> Command: ...

    @abstractmethod
    def torture_command(self, primitives: list[str], options: list[str]) -> Command: ...

    def copies_of(self, file: str) -> list[Path]:
        return [self.shop.tree / file]

    def build(self, mutant: Mutant) -> Optional[bool]:
        """Says whether the object code differs from the unmutated, or None if the mutant does not compile."""
        self.shop.restore()
        stale = self._objects_with_code_of(mutant)
        for path in self.copies_of(mutant.file):
            written = path.stat().st_mtime_ns
            path.write_text(mutant.text())
            # An old file rebuilds only what is missing. Its time must still differ, for restore().
            if stale:
                os.utime(path, ns=(written, written - 10**9))
        for file in stale:
            (self.out / file).unlink()
        status, output = attempt(self.build_command())
        if status == 0:
            return any(self._has_changed(file) for file in self._objects())
        if COMPILER_ERROR.search(output) and "No space left" not in output:
            return None
        print(output, end="", file=sys.stderr)
        refuse(f"the build of {mutant.name} failed, and not for its code")

    def _objects(self) -> list[Path]:
        return [file for file in files_under(self._saved) if file.suffix == ".o" and not file.name.endswith(".mod.o")]

    def _objects_with_code_of(self, mutant: Mutant) -> list[Path]:
        """Most that include a header use none of it, as their debug information shows. Empty if that cannot tell."""
        if lies_in_a_macro_or_constant(mutant):
            return []
        using, unknown = [], []
        for file in self._objects():
            binary = (self._saved / file).read_bytes()
            if names_file(binary, Path(mutant.file).name):
                using.append(file)
            elif b".debug_line" not in binary:
                unknown.append(file)
        return using + unknown if using else []

    def _has_changed(self, file: Path) -> bool:
        def code_of(path: Path) -> bytes:
            bare = self.shop.work / "bare.o"
            output_of(["objcopy", "--strip-debug", path, bare])
            return bare.read_bytes()

        old, new = self._saved / file, self.out / file
        return stamp_of(old) != stamp_of(new) and code_of(old) != code_of(new)


class Userspace(Target):
    name = key = "user"
    title = "userspace"

    def configure(self, flags: str) -> None:
        output_of(["cmake", "-S", self.shop.tree / "tools", "-B", self.out / "cmake", "-G", "Ninja",
                   f"-DKSYNC_OUT={self.out}", f"-DCMAKE_CXX_FLAGS={flags}", f"-DCMAKE_C_FLAGS={flags}"])

    def build_command(self) -> Command:
        return ["cmake", "--build", self.out / "cmake", "-j", str(self.shop.jobs), "--target", "ksync-torture"]

    def torture_command(self, primitives: list[str], options: list[str]) -> Command:
        return [self.out / "libexec/ksync-torture", f"torture_type={','.join(primitives)}", *options]


class Guest(Target):
    """The checkout's own command boots it, so only the modules are mutated."""

    name = "vm"
    title = "the guest"

    def __init__(self, shop: Workshop, kernel: str) -> None:
        self._ksync = Path("build/bin/ksync").absolute()
        self._kernel = ["--kernel", kernel] if kernel else []
        self._headers = output_of([self._ksync, "kernel", *self._kernel[1:]]).splitlines()[-1]
        self._flags = ""
        self.key = f"vm-{digest(self._headers)[:8]}"
        super().__init__(shop)

    def configure(self, flags: str) -> None:
        self._flags = flags
        tree = self.shop.tree
        output_of(["cmake", f"-DKCONFIG={tree}/Kconfig", f"-DDOT_CONFIG={tree}/.config", f"-DOUT={self.out}/config",
                   "-P", tree / "userspace/cmake/kconfig.cmake"])

    def build_command(self) -> Command:
        return ["sh", self.shop.tree / "kernel/build-modules.sh", self.shop.tree, self.out / "config", self._headers,
                self.out, f"-j{self.shop.jobs}", "KSYNC_WITHOUT=bench litmus", f"KCPPFLAGS={self._flags}"]

    def torture_command(self, primitives: list[str], options: list[str]) -> Command:
        return [self._ksync, "torture", *primitives, "--in", "vm", "--modules", self.out, *self._kernel,
                *(f"--{option}" for option in options)]

    def copies_of(self, file: str) -> list[Path]:
        # Or build-modules.sh would make its copy, with a new time.
        return [path for path in (self.shop.tree / file, self.out / "obj" / file) if path.exists()]
