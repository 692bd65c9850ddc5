# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The library alone. It needs nothing but a C++20 compiler.
cmake_minimum_required(VERSION 3.20)
project(ksync VERSION 0.3.0 LANGUAGES C CXX)

include(CheckIncludeFileCXX)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
find_package(Threads REQUIRED)

cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH root)
set(KSYNC_DOT_CONFIG "${root}/.config" CACHE FILEPATH "The Kconfig choices; without the file, the defaults")
set(KSYNC_CONFIG_DIR "${CMAKE_CURRENT_BINARY_DIR}/config" CACHE PATH "Where the generated configuration goes")

execute_process(
  COMMAND "${CMAKE_COMMAND}" "-DKCONFIG=${root}/Kconfig" "-DDOT_CONFIG=${KSYNC_DOT_CONFIG}"
          "-DOUT=${KSYNC_CONFIG_DIR}" -P "${CMAKE_CURRENT_SOURCE_DIR}/cmake/kconfig.cmake"
  COMMAND_ERROR_IS_FATAL ANY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${root}/Kconfig")

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp "${root}/kernel/lib/*.cpp")

add_library(ksync_headers INTERFACE)
# A project in C alone has no C++ compiler to ask it of.
target_compile_features(ksync_headers INTERFACE $<$<BOOL:$<CXX_COMPILER_ID>>:cxx_std_20>)
target_include_directories(ksync_headers INTERFACE
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
  "$<BUILD_INTERFACE:${root}/kernel/include>"
  "$<BUILD_INTERFACE:${KSYNC_CONFIG_DIR}>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(ksync_headers INTERFACE Threads::Threads)

add_library(ksync_objects OBJECT ${sources})
target_link_libraries(ksync_objects PRIVATE ksync_headers)
target_compile_definitions(ksync_objects PRIVATE KSYNC_BUILDS_LIBRARY)
target_compile_options(ksync_objects PRIVATE -fno-semantic-interposition)
set_target_properties(ksync_objects PROPERTIES POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)

add_library(ksync SHARED $<TARGET_OBJECTS:ksync_objects> src/shared/exit_call.cpp)
add_library(ksync::ksync ALIAS ksync)
target_link_libraries(ksync PUBLIC ksync_headers PRIVATE ${CMAKE_DL_LIBS})
# Its threads and its exit hook outlive a dlclose(), and signal handlers must not meet lazy binding.
target_link_options(ksync PRIVATE LINKER:-z,nodelete LINKER:-z,now)
# Programs inline code that knows the library's tables, so a change to those raises the soname.
set_target_properties(ksync PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 2)

add_library(ksync_static STATIC $<TARGET_OBJECTS:ksync_objects>)
add_library(ksync::static ALIAS ksync_static)
target_link_libraries(ksync_static PUBLIC ksync_headers INTERFACE $<$<LINK_LANGUAGE:C>:stdc++>)
set_target_properties(ksync_static PROPERTIES OUTPUT_NAME ksync EXPORT_NAME static)

file(RELATIVE_PATH prefix_from_pkgconfig "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
configure_file(cmake/ksync.pc.in ksync.pc @ONLY)

install(TARGETS ksync ksync_static ksync_headers EXPORT ksync)
install(EXPORT ksync NAMESPACE ksync:: FILE ksync-targets.cmake DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/ksync")
# Each release keeps the interface of those before it.
write_basic_package_version_file(ksync-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/ksync-config.cmake "${CMAKE_CURRENT_BINARY_DIR}/ksync-config-version.cmake"
  DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/ksync")
install(DIRECTORY include/ksync "${root}/kernel/include/ksync" "${KSYNC_CONFIG_DIR}/ksync" TYPE INCLUDE)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/ksync.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

# Asked again each time that it was missing, since it may have been installed meanwhile.
if(NOT KSYNC_HAVE_URCU_HEADERS)
  unset(KSYNC_HAVE_URCU_HEADERS CACHE)
endif()
check_include_file_cxx(urcu/urcu-memb.h KSYNC_HAVE_URCU_HEADERS)
if(KSYNC_HAVE_URCU_HEADERS)
  add_subdirectory(urcu)
endif()
