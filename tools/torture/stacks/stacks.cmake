# SPDX-License-Identifier: GPL-2.0-only OR MIT
target_sources(ksync_torture_engine PRIVATE torture/stacks/stacks.cpp)
