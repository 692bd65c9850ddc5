# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Follows a release's project(), so that its benchmark's loops are laid out by the working tree's rule.
include("${CMAKE_CURRENT_LIST_DIR}/../jumps.cmake")
cmake_language(DEFER CALL target_compile_options ksync_bench PRIVATE ${padded_jumps})
