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
function(add_fiber_library name platform folder source)
  add_library(${name} MODULE ${source})
  target_include_directories(${name} PRIVATE "${root}/${platform}/include" "${root}/kernel/include" "${KSYNC_CONFIG_DIR}" "${root}")
  target_compile_options(${name} PRIVATE -O1 -fvisibility=hidden)
  target_link_options(${name} PRIVATE LINKER:-z,now,--wrap=__tls_get_addr,--wrap=__cxa_thread_atexit)
  set_target_properties(${name} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${KSYNC_OUT}/${folder}")
endfunction()

add_library(ksync_harness STATIC harness/user/host.cpp)
target_include_directories(ksync_harness PUBLIC "${root}")
target_link_libraries(ksync_harness PUBLIC ksync)
if(liburcu_FOUND)
  target_compile_definitions(ksync_harness PUBLIC KSYNC_HAVE_LIBURCU)
  target_link_libraries(ksync_harness PUBLIC PkgConfig::liburcu)
endif()

add_library(ksync_torture_engine STATIC torture/run.cpp torture/subtest_run.cpp torture/user/disturb.cpp)
target_link_libraries(ksync_torture_engine PUBLIC ksync_harness)
add_library(ksync_torture STATIC torture/subjects.cpp)
target_link_libraries(ksync_torture PUBLIC ksync_torture_engine)

# No tool library is on a measured path, so they use flags that build in a third of the time.
function(add_tool_library name)
  add_library(${name} STATIC ${ARGN})
  target_include_directories(${name} PUBLIC "${root}")
  target_link_libraries(${name} PUBLIC ksync_headers fmt::fmt)
  target_compile_options(${name} PRIVATE -O0)
endfunction()

add_tool_library(ksync_support support/files.cpp support/interruption.cpp support/places.cpp support/process.cpp vm/cache.cpp
  vm/kernel.cpp)
target_link_libraries(ksync_support PUBLIC ksync_harness)
add_tool_library(ksync_vm vm/guest.cpp vm/guest_run.cpp vm/host_run.cpp vm/initramfs.cpp vm/qemu.cpp vm/watch.cpp)
target_link_libraries(ksync_vm PUBLIC ksync_support)
add_tool_library(ksync_cli cli/arguments.cpp cli/command_line.cpp cli/man_page.cpp cli/target.cpp)
target_link_libraries(ksync_cli PUBLIC ksync_vm PRIVATE CLI11::CLI11)
target_compile_definitions(ksync_cli PRIVATE KSYNC_VERSION="${version}")
add_tool_library(ksync_torture_cli cli/torture.cpp cli/torture_summary.cpp)
target_link_libraries(ksync_torture_cli PUBLIC ksync_cli ksync_torture)

# Unlike a tool library it is optimized, so that a test's accesses follow each other closely.
add_library(ksync_litmus_engine STATIC litmus/run.cpp)
target_link_libraries(ksync_litmus_engine PUBLIC ksync_harness)
add_tool_library(ksync_litmus cli/litmus.cpp litmus/collect.cpp litmus/judgement.cpp litmus/report.cpp)
target_link_libraries(ksync_litmus PUBLIC ksync_cli ksync_litmus_engine)

# The command builds modules, and a user's lock, from these.
foreach(part kernel tests tools userspace)
  file(CREATE_LINK "${root}/${part}" "${KSYNC_OUT}/share/ksync/${part}" SYMBOLIC)
endforeach()

# What make torture builds.
add_executable(ksync-guest-modules EXCLUDE_FROM_ALL first_run/guest_modules.cpp)
target_link_libraries(ksync-guest-modules PRIVATE ksync_support)
add_executable(ksync-torture EXCLUDE_FROM_ALL first_run/torture.cpp)
target_link_libraries(ksync-torture PRIVATE ksync_torture_cli)
# And make litmus.
add_executable(ksync-litmus EXCLUDE_FROM_ALL first_run/litmus.cpp)
target_link_libraries(ksync-litmus PRIVATE ksync_litmus)
set_target_properties(ksync-guest-modules ksync-torture ksync-litmus PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec")

if(NOT (nlohmann_json_FOUND AND hwloc_FOUND AND libdw_FOUND AND Boost_FOUND))
  add_custom_target(ksync_command ALL VERBATIM COMMAND ${CMAKE_COMMAND} -E echo
    "The command needs pkg-config, nlohmann-json, hwloc, libdw and Boost.Context. 'make packages' installs them."
    COMMAND ${CMAKE_COMMAND} -E false)
  return()
endif()

add_subdirectory(bench)

add_tool_library(ksync_loading support/debug_info.cpp support/fiber_library.cpp)
target_link_libraries(ksync_loading PUBLIC ksync_support PRIVATE PkgConfig::libdw)
# The checker restores a library's globals before each execution.
target_compile_options(ksync_loading PRIVATE -O1)

file(GLOB sources CONFIGURE_DEPENDS report/*.cpp)
add_tool_library(ksync_tools support/json.cpp ${sources})
target_link_libraries(ksync_tools PUBLIC ksync_vm ksync_loading nlohmann_json::nlohmann_json)
# These read files of up to 16 MiB.
target_compile_options(ksync_tools PRIVATE -O1)

add_subdirectory(sim)
add_subdirectory(run)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" cli/*.cpp try/*.cpp)
set(subcommand_libraries ksync_torture_cli ksync_litmus ksync_cli)
foreach(library IN LISTS subcommand_libraries)
  get_target_property(built_apart ${library} SOURCES)
  list(REMOVE_ITEM sources ${built_apart})
endforeach()
add_executable(ksync_command ${sources} bench/user/programs.cpp)
# A user's lock is loaded as a library that calls the harnesses.
set_target_properties(ksync_command PROPERTIES OUTPUT_NAME ksync ENABLE_EXPORTS ON)
target_link_libraries(ksync_command PRIVATE ${subcommand_libraries} ksync_tools ksync_bench ksync_peers ksync_sim ksync_run)
add_dependencies(ksync_command ksync-sim ksync-preload)
target_compile_options(ksync_command PRIVATE -O1)
set_source_files_properties(try/candidate.cpp try/external_calls.cpp PROPERTIES COMPILE_OPTIONS -O0)

install(TARGETS ksync_command)
include(packaging/install.cmake)

add_subdirectory(model)
add_subdirectory(../tests tests EXCLUDE_FROM_ALL)
