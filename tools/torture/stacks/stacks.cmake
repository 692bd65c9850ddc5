# SPDX-License-Identifier: GPL-2.0-only OR MIT
target_sources(ksync_torture_engine PRIVATE torture/stacks/stacks.cpp torture/stacks/user.cpp)
target_link_libraries(ksync_torture_engine PRIVATE ${CMAKE_DL_LIBS})
