# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The checker is part of the product, since ksync try and ksync litmus run it.
find_path(relacy_include relacy/relacy.hpp)
if(NOT relacy_include)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS checker/*.cpp)
add_executable(ksync-model ${sources})
target_link_libraries(ksync-model PRIVATE ksync_loading CLI11::CLI11 PkgConfig::libdw)
# Relacy's fibers jump between stacks, which a fortified longjmp() forbids.
target_compile_options(ksync-model PRIVATE -U_FORTIFY_SOURCE)
# Each operation of a scenario passes through all three, in many small calls.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set_source_files_properties(checker/execution.cpp checker/operations.cpp checker/relacy.cpp
    PROPERTIES COMPILE_OPTIONS "-O3;-flto")
  target_link_options(ksync-model PRIVATE -flto=auto)
endif()
set_source_files_properties(checker/advice.cpp checker/main.cpp checker/source_map.cpp checker/weakening.cpp
  PROPERTIES COMPILE_OPTIONS -O1)
set_target_properties(ksync-model PROPERTIES ENABLE_EXPORTS ON RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec"
  INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
install(TARGETS ksync-model DESTINATION libexec)
install(DIRECTORY include scenarios DESTINATION share/ksync/tools/model)

add_fiber_library(litmus-scenarios tools/model libexec ../litmus/scenarios.cpp)
install(TARGETS litmus-scenarios DESTINATION libexec)
add_dependencies(ksync-litmus ksync-model litmus-scenarios)

add_fiber_library(scenarios tools/model tests scenarios/catalog.cpp)
add_fiber_library(faulty_scenarios tools/model tests scenarios/faults.cpp)
set_target_properties(scenarios faulty_scenarios PROPERTIES EXCLUDE_FROM_ALL ON)
