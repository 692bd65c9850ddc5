# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Part of tools/CMakeLists.txt. The target "tests" builds all that tests/run.sh runs.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/tests")
add_custom_target(tests)
add_compile_options(-Wno-error)

add_executable(ksync-guest guest/main.cpp)
target_link_libraries(ksync-guest PRIVATE ksync_vm CLI11::CLI11)
target_compile_options(ksync-guest PRIVATE -O0)
add_dependencies(tests ksync-guest)

add_fiber_library(tiny_programs tools/model tests programs/tiny_program.cpp)
add_executable(axioms programs/axioms.cpp)
target_link_libraries(axioms PRIVATE ksync_support)
target_compile_options(axioms PRIVATE -O1 -Wno-sign-conversion)
add_dependencies(tests scenarios faulty_scenarios tiny_programs axioms)

pkg_check_modules(criterion QUIET IMPORTED_TARGET criterion)
if(criterion_FOUND)
  file(GLOB sources CONFIGURE_DEPENDS unit/*.cpp unit/*.c)
  # These hunt for races in tight loops, so they are optimized as a program is. They come first, since the linker
  # keeps the first copy of an inline function. The others stage each step, and compile in far less time.
  set(racing backlog classics locks mpmc_queue rcu_hash_map seqlock sleeping timed_shared_mutex torture_checks)
  list(TRANSFORM racing REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/unit/\\0.cpp")
  list(REMOVE_ITEM sources ${racing})
  add_executable(unit ${racing} ${sources})
  target_compile_options(unit PRIVATE -Og)
  # GCC 14 refuses a precompiled header of another level.
  set_source_files_properties(${racing} PROPERTIES COMPILE_OPTIONS -O2 SKIP_PRECOMPILE_HEADERS ON)
  # Parsing these takes longer than most of the files do.
  set(common algorithm array atomic chrono criterion/criterion.h deque fstream functional memory mutex shared_mutex thread)
  list(TRANSFORM common REPLACE ".+" "$<$<COMPILE_LANGUAGE:CXX>:<\\0$<ANGLE-R>>")
  target_precompile_headers(unit PRIVATE ${common})
  target_link_libraries(unit PRIVATE ksync_tools PkgConfig::criterion)
  # Criterion's macros are not clean under these.
  target_compile_options(unit PRIVATE -Wno-conversion -Wno-sign-conversion -Wno-shadow)
  set_source_files_properties(unit/seqlock.cpp PROPERTIES COMPILE_OPTIONS -O3)
  # At -Og, GCC 12 takes std::stop_source's constructor for a read of the object.
  set_source_files_properties(unit/stop_token.cpp PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  add_dependencies(tests unit)
endif()

include(check.cmake)

# Tells which of the core's functions the torture has called.
add_executable(covered-torture ../tools/torture/user/main.cpp programs/covered_subjects.cpp)
target_link_libraries(covered-torture PRIVATE ksync_torture_engine)
target_compile_options(covered-torture PRIVATE -O0)
set_source_files_properties(programs/covered_subjects.cpp PROPERTIES COMPILE_OPTIONS --coverage)
target_link_options(covered-torture PRIVATE --coverage)
add_dependencies(tests covered-torture)

foreach(name access_widths exiting forking interruptions inversion life_cycle many_threads owned_values reader_leases
             spin_trials wait_policy stalled_steps without_membarrier)
  add_executable(${name} programs/${name}.cpp)
  target_link_libraries(${name} PRIVATE ksync)
  target_compile_options(${name} PRIVATE -O1)
  add_dependencies(tests ${name})
endforeach()

target_link_libraries(forking PRIVATE ksync_harness)
# As on arm64, the compiler then keeps the thread pointer in a register across a switch of fibers.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_compile_options(interruptions PRIVATE -O2 -mno-tls-direct-seg-refs)
endif()
target_include_directories(access_widths PRIVATE programs/recording "${root}")
target_include_directories(stalled_steps PRIVATE programs/recording)

# On a platform of its own, without the library.
add_executable(interrupted_reader programs/interrupted_reader.cpp)
target_include_directories(interrupted_reader PRIVATE programs/interrupting
                           $<TARGET_PROPERTY:ksync,INTERFACE_INCLUDE_DIRECTORIES>)
add_dependencies(tests interrupted_reader)

foreach(name pthreads pthread_rwlocks)
  add_executable(${name} programs/${name}.c)
  target_compile_options(${name} PRIVATE -O0 -g)
  add_dependencies(tests ${name})
endforeach()

foreach(name pthread_corners pthread_scripts)
  add_executable(${name} programs/${name}.cpp)
  target_include_directories(${name} PRIVATE "${root}")
  target_compile_options(${name} PRIVATE -O0)
  add_dependencies(tests ${name})
endforeach()

add_library(plugin MODULE programs/plugin.cpp)
target_link_libraries(plugin PRIVATE ksync)
target_compile_options(plugin PRIVATE -fvisibility=hidden)
set_target_properties(plugin PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${KSYNC_OUT}/tests")
add_dependencies(tests plugin)

file(GLOB examples CONFIGURE_DEPENDS ../userspace/examples/*.cpp ../userspace/examples/*.c)
foreach(source IN LISTS examples)
  cmake_path(GET source STEM name)
  add_executable(example_${name} "${source}")
  target_link_libraries(example_${name} PRIVATE ksync)
  add_dependencies(tests example_${name})
endforeach()
