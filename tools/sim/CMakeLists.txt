# SPDX-License-Identifier: GPL-2.0-only OR MIT
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(ksync_sim STATIC ${sources})
target_link_libraries(ksync_sim PUBLIC ksync_tools PRIVATE Boost::context)
# A result must not depend on whether the host fuses a multiplication with an addition.
target_compile_options(ksync_sim PRIVATE -ffp-contract=off)

add_fiber_library(ksync-sim tools/sim libexec subjects/catalog.cpp)
install(TARGETS ksync-sim DESTINATION libexec)
install(DIRECTORY include machines subjects DESTINATION share/ksync/tools/sim)
