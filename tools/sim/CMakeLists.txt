# SPDX-License-Identifier: GPL-2.0-only OR MIT
add_library(ksync_sim STATIC engine.cpp memory.cpp timeline.cpp)
target_link_libraries(ksync_sim PUBLIC ksync_results ksync_loading PRIVATE Boost::context)
compile_as_one(ksync_sim)
# A result must not depend on whether the host fuses a multiplication with an addition.
target_compile_options(ksync_sim PRIVATE -ffp-contract=off)

file(GLOB subjects CONFIGURE_DEPENDS subjects/*.cpp)
add_fiber_library(ksync-sim tools/sim libexec ${subjects})
install(TARGETS ksync-sim DESTINATION libexec)
install(DIRECTORY include machines subjects DESTINATION share/ksync/tools/sim)
