# SPDX-License-Identifier: GPL-2.0-only OR MIT
# It links a hidden libksync and C++ runtime of its own, so that neither clashes with the program's.
file(GLOB sources CONFIGURE_DEPENDS preload/*.cpp)
add_library(ksync-preload MODULE ${sources} $<TARGET_OBJECTS:ksync_objects>)
compile_as_one(ksync-preload)
target_include_directories(ksync-preload PRIVATE "${root}")
target_link_libraries(ksync-preload PRIVATE ksync_headers ${CMAKE_DL_LIBS})
target_compile_options(ksync-preload PRIVATE -fvisibility=hidden -fno-strict-aliasing)
file(CONFIGURE OUTPUT exports.map CONTENT "{ global: pthread_*; local: *; };\n")
target_link_options(ksync-preload PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_BINARY_DIR}/exports.map"
  -static-libstdc++ LINKER:-z,now,--wrap=mmap,--wrap=ksync_os_allocate,--wrap=ksync_os_free
  LINKER:--wrap=ksync_owners_before_lock,--wrap=ksync_owners_acquired,--wrap=ksync_owners_before_unlock)
set_target_properties(ksync-preload PROPERTIES PREFIX "" INSTALL_RPATH "" SKIP_BUILD_RPATH ON
  LIBRARY_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec")
install(TARGETS ksync-preload DESTINATION libexec)

add_executable(ksync-witness witness/main.cpp)
set_target_properties(ksync-witness PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec" INSTALL_RPATH "")
install(TARGETS ksync-witness DESTINATION libexec)
