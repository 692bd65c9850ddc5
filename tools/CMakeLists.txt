# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Everything in userspace: the library, the command and the tests. The root Makefile drives this.
cmake_minimum_required(VERSION 3.20)
project(ksync_tools LANGUAGES C CXX)

cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH root)
set(KSYNC_OUT "${CMAKE_BINARY_DIR}" CACHE PATH "Gets bin/, lib/ and share/, as an installation has them")
option(KSYNC_WERROR "Treat warnings in the source as errors" OFF)
set(KSYNC_CONFIG_DIR "${KSYNC_OUT}/share/ksync/config" CACHE PATH "")
# As a PATH, a packager's relative path would be made absolute.
set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_C_STANDARD 11)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/bin")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${KSYNC_OUT}/lib")
set(CMAKE_INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
add_compile_options(-O2 -g1 -Wall -Wextra -Wshadow -Wconversion -Wsign-conversion $<$<BOOL:${KSYNC_WERROR}>:-Werror>)
# GCC would spend a sixth of its time on collecting garbage.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=600000>)
foreach(language C CXX)
  list(PREPEND CMAKE_${language}_COMPILER_LAUNCHER sh "${root}/tools/lint/keep-warnings.sh")
endforeach()

add_subdirectory(../userspace userspace)
get_target_property(version ksync VERSION)

find_package(PkgConfig)
find_package(CLI11 QUIET)
find_package(fmt QUIET)
find_package(nlohmann_json QUIET)
set(Boost_USE_STATIC_LIBS ON)
find_package(Boost CONFIG QUIET COMPONENTS context)
if(PkgConfig_FOUND)
  pkg_check_modules(hwloc QUIET IMPORTED_TARGET hwloc)
  pkg_check_modules(libdw QUIET IMPORTED_TARGET libdw)
  pkg_check_modules(liburcu QUIET IMPORTED_TARGET liburcu-memb)
endif()
if(NOT (CLI11_FOUND AND fmt_FOUND))
  message(FATAL_ERROR "The tools need CLI11 and fmt. 'make packages' installs them.")
endif()

# Code that the checker or the simulator loads and runs on fibers, built for that tool's platform.
function(add_fiber_library name platform folder)
  add_library(${name} MODULE ${ARGN})
  target_include_directories(${name} PRIVATE "${root}/${platform}/include" "${root}/kernel/include" "${KSYNC_CONFIG_DIR}" "${root}")
  target_compile_options(${name} PRIVATE -O1 -fvisibility=hidden)
  target_link_options(${name} PRIVATE LINKER:-z,now,--wrap=__tls_get_addr,--wrap=__cxa_thread_atexit)
  set_target_properties(${name} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${KSYNC_OUT}/${folder}")
endfunction()

# Most of a small file's time goes into the standard library's templates, so a target's files are compiled as one unit.
function(compile_as_one name)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # GCC takes the files of such a unit for headers.
  target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()

# Code that is on no measured path builds in a third of the time without optimization.
function(add_tool_library name)
  add_library(${name} STATIC ${ARGN})
  target_include_directories(${name} PUBLIC "${root}")
  target_link_libraries(${name} PUBLIC ksync_headers fmt::fmt)
  target_compile_options(${name} PRIVATE -O0 -g0)
  compile_as_one(${name})
endfunction()

add_library(ksync_harness STATIC harness/user/host.cpp)
target_include_directories(ksync_harness PUBLIC "${root}")
target_link_libraries(ksync_harness PUBLIC ksync)
if(liburcu_FOUND)
  target_compile_definitions(ksync_harness PUBLIC KSYNC_HAVE_LIBURCU)
  target_link_libraries(ksync_harness PUBLIC PkgConfig::liburcu)
endif()

file(GLOB sources CONFIGURE_DEPENDS torture/*.cpp torture/user/process/*.cpp)
add_library(ksync_torture_engine STATIC ${sources} torture/perturbed/engine.cpp torture/user/child.cpp
  torture/user/disturb.cpp torture/user/fork_probe.cpp)
target_link_libraries(ksync_torture_engine PUBLIC ksync_harness)
include(torture/stacks/stacks.cmake)
compile_as_one(ksync_torture_engine)
# It holds the wait table, a change to which should not rebuild the rest.
set_source_files_properties(torture/platform_promises.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
file(GLOB torture_subjects CONFIGURE_DEPENDS torture/subjects/*.cpp)
add_library(ksync_torture STATIC ${torture_subjects})
target_link_libraries(ksync_torture PUBLIC ksync_torture_engine)
include(torture/perturbed/perturbed.cmake)

file(GLOB sources CONFIGURE_DEPENDS vm/*.cpp)
add_tool_library(ksync_vm ${sources} cli/torture_summary.cpp support/stack_printer.cpp)
add_tool_library(ksync_support support/files.cpp support/interruption.cpp support/output.cpp support/places.cpp
  support/process.cpp)
target_link_libraries(ksync_vm PUBLIC ksync_support)

# Without it, make torture's stacks have no files and lines.
if(libdw_FOUND)
  add_tool_library(ksync_loading support/debug_info.cpp support/fiber_library.cpp)
  target_link_libraries(ksync_loading PUBLIC ksync_support PRIVATE PkgConfig::libdw)
  # The checker restores a library's globals before each execution.
  target_compile_options(ksync_loading PRIVATE -O1)
  target_compile_definitions(ksync_vm PRIVATE KSYNC_HAVE_LIBDW)
  target_link_libraries(ksync_vm PRIVATE ksync_loading)
endif()

# Unlike a tool library it is optimized, so that a test's accesses follow each other closely.
add_library(ksync_litmus_engine STATIC litmus/run.cpp)
target_link_libraries(ksync_litmus_engine PUBLIC ksync_harness)
add_tool_library(ksync_cli cli/arguments.cpp cli/command_line.cpp cli/man_page.cpp cli/target.cpp
  cli/litmus.cpp litmus/collect.cpp litmus/judgement.cpp litmus/report.cpp)
target_link_libraries(ksync_cli PUBLIC ksync_vm ksync_litmus_engine PRIVATE CLI11::CLI11)
target_compile_definitions(ksync_cli PRIVATE KSYNC_VERSION="${version}")

# The command builds modules, and a user's lock, from these.
foreach(part kernel tests tools userspace)
  file(CREATE_LINK "${root}/${part}" "${KSYNC_OUT}/share/ksync/${part}" SYMBOLIC)
endforeach()

# What make torture builds.
add_executable(ksync-first-run EXCLUDE_FROM_ALL first_run/both_targets.cpp)
target_link_libraries(ksync-first-run PRIVATE ksync_vm)
target_compile_options(ksync-first-run PRIVATE -O0)
add_executable(ksync-torture EXCLUDE_FROM_ALL torture/user/main.cpp)
target_link_libraries(ksync-torture PRIVATE ksync_torture)
# And make litmus.
add_executable(ksync-litmus EXCLUDE_FROM_ALL first_run/litmus.cpp)
target_link_libraries(ksync-litmus PRIVATE ksync_cli)
set_target_properties(ksync-first-run ksync-torture ksync-litmus PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec")

if(NOT (nlohmann_json_FOUND AND hwloc_FOUND AND libdw_FOUND AND Boost_FOUND))
  add_custom_target(ksync_command ALL VERBATIM COMMAND ${CMAKE_COMMAND} -E echo
    "The command needs pkg-config, nlohmann-json, hwloc, libdw and Boost.Context. 'make packages' installs them."
    COMMAND ${CMAKE_COMMAND} -E false)
  return()
endif()

add_subdirectory(bench)

add_tool_library(ksync_results support/json.cpp report/results.cpp)
target_link_libraries(ksync_results PUBLIC ksync_support nlohmann_json::nlohmann_json)
# These read files of up to 16 MiB.
target_compile_options(ksync_results PRIVATE -O1)

add_subdirectory(sim)
add_subdirectory(run)

file(GLOB sources CONFIGURE_DEPENDS model/program/*.cpp)
add_tool_library(ksync_program ${sources})
target_link_libraries(ksync_program PUBLIC ksync_support)
# It rewrites megabytes of assembly while the user waits.
target_compile_options(ksync_program PRIVATE -O1)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" campaign/*.cpp cli/*.cpp report/*.cpp run/*.cpp try/*.cpp
  try/linux_tree/*.cpp)
foreach(library ksync_vm ksync_cli ksync_results)
  get_target_property(built_apart ${library} SOURCES)
  list(REMOVE_ITEM sources ${built_apart} cli/main.cpp)
endforeach()
add_tool_library(ksync_tools ${sources} bench/user/programs.cpp bench/user/where.cpp
  sim/machine.cpp sim/reproduction.cpp sim/study.cpp)
target_link_libraries(ksync_tools PUBLIC ksync_program ksync_results ksync_cli ksync_loading ksync_torture ksync_bench ksync_sim
  PRIVATE PkgConfig::hwloc PkgConfig::libdw)
target_compile_options(ksync_tools PRIVATE -ffp-contract=off)

# The linker keeps the first copy of an inline function, so what is optimized comes before the tool libraries.
add_executable(ksync_command cli/main.cpp)
foreach(library ksync_torture ksync_torture_engine ksync_bench ksync_litmus_engine ksync_sim ksync_program ksync_results
    ksync_loading)
  target_sources(ksync_command PRIVATE $<TARGET_OBJECTS:${library}>)
endforeach()
# A user's lock is loaded as a library that calls the harnesses.
set_target_properties(ksync_command PROPERTIES OUTPUT_NAME ksync ENABLE_EXPORTS ON)
target_link_libraries(ksync_command PRIVATE ksync_peers ksync_tools)
add_dependencies(ksync_command ksync-sim ksync-preload ksync-witness)

install(TARGETS ksync_command)
include(packaging/install.cmake)

add_subdirectory(model)
add_subdirectory(../tests tests EXCLUDE_FROM_ALL)
