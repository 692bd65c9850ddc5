# SPDX-License-Identifier: GPL-2.0-only OR MIT
ksync_torture-y += tools/torture/stacks/stacks.o
