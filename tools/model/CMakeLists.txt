# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The checker is part of the product, since ksync try and ksync litmus run it.
find_path(relacy_include relacy/relacy.hpp)
if(NOT relacy_include)
  return()
endif()

set(rarely_run checker/advice.cpp checker/main.cpp checker/weakening.cpp)
add_tool_library(ksync_model_command ${rarely_run})
target_link_libraries(ksync_model_command PUBLIC ksync_loading ksync_harness PRIVATE CLI11::CLI11)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" checker/*.cpp)
list(REMOVE_ITEM sources ${rarely_run})
add_executable(ksync-model ${sources})
target_link_libraries(ksync-model PRIVATE ksync_model_command PkgConfig::libdw)
compile_as_one(ksync-model)
# Relacy's fibers jump between stacks, which a fortified longjmp() forbids.
target_compile_options(ksync-model PRIVATE -U_FORTIFY_SOURCE)
# Each operation of a scenario passes through all three, in many small calls.
set_source_files_properties(checker/execution.cpp checker/operations.cpp checker/relacy.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "$<$<CXX_COMPILER_ID:GNU>:-O3;-flto>")
target_link_options(ksync-model PRIVATE $<$<CXX_COMPILER_ID:GNU>:-flto=auto>)
set_target_properties(ksync-model PROPERTIES ENABLE_EXPORTS ON RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec"
  INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
install(TARGETS ksync-model DESTINATION libexec)
install(DIRECTORY include scenarios DESTINATION share/ksync/tools/model)

add_fiber_library(litmus-scenarios tools/model libexec ../litmus/scenarios.cpp)
install(TARGETS litmus-scenarios DESTINATION libexec)
add_dependencies(ksync-litmus ksync-model litmus-scenarios)

file(GLOB subjects CONFIGURE_DEPENDS scenarios/subjects/*.cpp)
add_fiber_library(scenarios tools/model tests ${subjects})
add_fiber_library(faulty_scenarios tools/model tests scenarios/faults.cpp)
set_target_properties(scenarios faulty_scenarios PROPERTIES EXCLUDE_FROM_ALL ON)
