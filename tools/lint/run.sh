#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# All code gets the formatter and the linters. The source also gets both compilers, with warnings
# as errors, and sparse.
set -eu
cd "$(dirname "$0")/../.."
jobs=$(nproc)

step() {
	printf 'lint: %s\n' "$1"
}

files() {
	for suffix; do
		find .ci kernel userspace tests tools -name "*$suffix" -type f
	done
}

step clang-format
files .cpp .hpp | xargs clang-format --dry-run -Werror
files .c .h | xargs clang-format --dry-run -Werror --style=file:.clang-format-c

step shellcheck
files .sh | xargs shellcheck -x .ci/run

step "GCC, in userspace"
make -s all

step "GCC and sparse, in the modules"
build/bin/ksync torture qspinlock --in vm --seconds 0.001 >/dev/null 2>&1 || true # gets the kernel
kdir=${XDG_CACHE_HOME:-$HOME/.cache}/ksync/kernels/6.12/build

step "Clang and clang-tidy"
