# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What stands in for libc and libksync under checked code. The command links it into each program and lock.
set(runtime_folder "${CMAKE_CURRENT_LIST_DIR}")
file(GLOB in_place_of_libc CONFIGURE_DEPENDS "${runtime_folder}/*.cpp")
set(linked_on_demand "${runtime_folder}/program.cpp" "${runtime_folder}/ksync_library.cpp" "${runtime_folder}/linux_host.cpp")
list(REMOVE_ITEM in_place_of_libc ${linked_on_demand})
set(from_libksync "${root}/kernel/lib/c_locks.cpp" "${root}/kernel/lib/c_rcu.cpp" "${root}/kernel/lib/c_seqlock.cpp")

add_library(ksync-model-runtime STATIC ${in_place_of_libc} ${linked_on_demand} ${from_libksync})
target_include_directories(ksync-model-runtime PRIVATE
  "${root}/tools/model/include" "${root}/kernel/include" "${KSYNC_CONFIG_DIR}" "${root}")
target_compile_definitions(ksync-model-runtime PRIVATE KSYNC_MODEL_THREADS=64)
# Stories follow frame pointers to the user's line. A packager's hardening or LTO would bypass the linker's --wrap.
target_compile_options(ksync-model-runtime PRIVATE -g0 -fPIC -fvisibility=hidden -fno-omit-frame-pointer
  -fno-optimize-sibling-calls -ffunction-sections -fdata-sections -fno-lto -fno-sanitize=all -U_FORTIFY_SOURCE)
# The command names this folder as a layer, wherever the archive was built.
target_compile_options(ksync-model-runtime PRIVATE "-ffile-prefix-map=${root}=/ksync-model-runtime")
# As one member, libc's part is there for the C++ library too, which comes later in the link.
compile_as_one(ksync-model-runtime)
set_source_files_properties(${linked_on_demand} ${from_libksync} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Their time goes into the engine's calls, and they build in half the time. Stories name their variables.
set_source_files_properties(${from_libksync} PROPERTIES COMPILE_OPTIONS "-O1;-g")
set_target_properties(ksync-model-runtime PROPERTIES PREFIX "" ARCHIVE_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec")

install(TARGETS ksync-model-runtime ARCHIVE DESTINATION libexec)
# The command compiles these: the first for the checker's part of a lock, and the others for the simulator's.
install(FILES "${runtime_folder}/runtime.hpp" "${runtime_folder}/call_site.hpp" "${runtime_folder}/instrumentation.hpp"
  DESTINATION share/ksync/tools/model/runtime)
install(DIRECTORY "${root}/tools/model/examples" DESTINATION share/ksync/tools/model)
