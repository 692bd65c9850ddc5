#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# All code gets the formatter and the linters. The source also gets both compilers, with warnings
# as errors, and sparse.
set -eu
cd "$(dirname "$0")/../.."
root=$PWD

step() {
	printf 'lint: %s\n' "$1"
}

files() {
	for suffix; do
		find kernel userspace tests tools -name "*$suffix" -type f
	done
}

step clang-format
files .cpp .hpp | xargs clang-format --dry-run -Werror
files .c .h | xargs clang-format --dry-run -Werror --style=file:.clang-format-c

step shellcheck
files .sh | xargs shellcheck -x .ci/run

step "GCC, in userspace"
make -s configure
cmake -DKSYNC_WERROR=ON build/cmake >/dev/null
cmake --build build/cmake >build/lint.log || { cat build/lint.log && exit 1; }

step "GCC and sparse, in the modules"
kdir=$(build/bin/ksync kernel)
# Beside the kernel, since Kbuild may not be able to work in the checkout's path.
modules=$(dirname "$kdir")/lint
rm -f "$modules/obj/.inputs"
# Sparse cannot follow a lock from one exported function to the next.
kernel/build-modules.sh . build/share/ksync/config "$kdir" "$modules" KSYNC_WERROR=-Werror C=2 CF=-Wno-context \
	>build/lint.log 2>&1 || echo "the build failed" >>build/lint.log
# Neither sparse, objtool nor modpost fails on a warning. The kernel's own headers are not ours to mend.
if grep -v -e 'linux-headers-' -e 'note: in included file' build/lint.log; then
	exit 1
fi

step "Clang and clang-tidy"
python3 tools/lint/tidy.py "$root" "$kdir" "$modules/obj"
