# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The checker is part of the product, since ksync try runs it.
find_path(relacy_include relacy/relacy.hpp)
if(NOT relacy_include)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS checker/*.cpp)
add_executable(ksync-model ${sources})
target_link_libraries(ksync-model PRIVATE ksync_tools CLI11::CLI11)
# Relacy's fibers jump between stacks, which a fortified longjmp() forbids.
target_compile_options(ksync-model PRIVATE -U_FORTIFY_SOURCE)
set_source_files_properties(checker/main.cpp checker/weakening.cpp PROPERTIES COMPILE_OPTIONS -O1)
set_target_properties(ksync-model PROPERTIES ENABLE_EXPORTS ON RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec"
  INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
install(TARGETS ksync-model DESTINATION libexec)
install(DIRECTORY include scenarios DESTINATION share/ksync/tests/model)

add_library(ksync_scenarios MODULE EXCLUDE_FROM_ALL scenarios/catalog.cpp)
target_include_directories(ksync_scenarios PRIVATE include "${root}/kernel/include" "${KSYNC_CONFIG_DIR}" "${root}")
target_compile_options(ksync_scenarios PRIVATE -O1 -fvisibility=hidden)
target_link_options(ksync_scenarios PRIVATE LINKER:-z,now,--wrap=__tls_get_addr,--wrap=__cxa_thread_atexit)
set_target_properties(ksync_scenarios PROPERTIES PREFIX "" OUTPUT_NAME scenarios LIBRARY_OUTPUT_DIRECTORY "${KSYNC_OUT}/tests")
