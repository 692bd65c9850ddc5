# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The checker is part of the product, since ksync try and ksync litmus run it.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" checker/*.cpp)
# With other orders than the source's, each access passes through these.
set(frequent checker/orderings.cpp checker/source_map.cpp)
list(REMOVE_ITEM sources ${frequent})
add_tool_library(ksync_model_command ${sources})
add_tool_library(ksync_model_lookup ${frequent})
target_compile_options(ksync_model_lookup PRIVATE -O1 -fno-omit-frame-pointer)
target_link_libraries(ksync_model_command PUBLIC ksync_loading ksync_harness PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" execution/*.cpp graph/*.cpp)
add_executable(ksync-model ${sources} $<TARGET_OBJECTS:ksync_model_lookup>)
target_link_libraries(ksync-model PRIVATE ksync_model_command PkgConfig::libdw Boost::context)
compile_as_one(ksync-model)
# A story finds a step's callers by their frame pointers.
target_compile_options(ksync-model PRIVATE -fno-omit-frame-pointer -fno-strict-aliasing)
set_target_properties(ksync-model PROPERTIES ENABLE_EXPORTS ON RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec"
  INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
install(TARGETS ksync-model DESTINATION libexec)
install(DIRECTORY include scenarios DESTINATION share/ksync/tools/model)

include(runtime/runtime.cmake)

add_fiber_library(litmus-scenarios tools/model libexec ../litmus/scenarios.cpp)
install(TARGETS litmus-scenarios DESTINATION libexec)
add_dependencies(ksync-litmus ksync-model litmus-scenarios)

file(GLOB subjects CONFIGURE_DEPENDS scenarios/subjects/*.cpp)
add_fiber_library(scenarios tools/model tests ${subjects})
add_fiber_library(faulty_scenarios tools/model tests scenarios/faults.cpp)
set_target_properties(scenarios faulty_scenarios PROPERTIES EXCLUDE_FROM_ALL ON)
