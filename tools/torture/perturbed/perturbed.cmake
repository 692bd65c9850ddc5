# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The perturbed copy: one unit with the library's sources, in which only its entry stays global. See copy.hpp.

file(GLOB sources CONFIGURE_DEPENDS "${root}/userspace/src/*.cpp")
foreach(name lock_owners pause_length shared_state)
  list(APPEND sources "${root}/kernel/lib/${name}.cpp")
endforeach()
add_library(ksync_perturbed OBJECT torture/perturbed/subjects.cpp torture/perturbed/user.cpp ${sources})
target_include_directories(ksync_perturbed PRIVATE "${root}")
target_link_libraries(ksync_perturbed PRIVATE ksync_headers)
target_compile_options(ksync_perturbed PRIVATE -O1 -fno-lto $<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique>)
compile_as_one(ksync_perturbed)

# Without their groups, the linker cannot take its inline functions for copies of the library's.
add_custom_command(OUTPUT perturbed_copy.o DEPENDS ksync_perturbed $<TARGET_OBJECTS:ksync_perturbed> VERBATIM
  COMMAND "${CMAKE_OBJCOPY}" -R .group -G ksync_find_perturbed $<TARGET_OBJECTS:ksync_perturbed> perturbed_copy.o)
add_library(ksync_perturbed_copy STATIC "${CMAKE_CURRENT_BINARY_DIR}/perturbed_copy.o")
set_target_properties(ksync_perturbed_copy PROPERTIES LINKER_LANGUAGE CXX)
target_link_libraries(ksync_perturbed_copy PUBLIC ksync_torture_engine)
target_link_libraries(ksync_torture PUBLIC ksync_perturbed_copy)
