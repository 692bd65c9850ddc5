# SPDX-License-Identifier: GPL-2.0-only OR MIT
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/ksync-targets.cmake")
