# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync-urcu: liburcu's flavours on ksync's RCU. It takes liburcu's headers, and links none of its libraries.
file(GLOB urcu_sources CONFIGURE_DEPENDS src/*.cpp)

add_library(ksync_urcu_objects OBJECT ${urcu_sources})
target_link_libraries(ksync_urcu_objects PRIVATE ksync_headers)
target_include_directories(ksync_urcu_objects PRIVATE include)
target_compile_definitions(ksync_urcu_objects PRIVATE KSYNC_BUILDS_LIBRARY)
target_compile_options(ksync_urcu_objects PRIVATE -fno-semantic-interposition)
set_target_properties(ksync_urcu_objects PROPERTIES POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)

add_library(ksync_urcu SHARED $<TARGET_OBJECTS:ksync_urcu_objects>)
target_link_libraries(ksync_urcu PRIVATE ksync)
# As for libksync.
target_link_options(ksync_urcu PRIVATE LINKER:-z,nodelete LINKER:-z,now)
# A program that calls nothing of libksync itself does not name it, so the program's run path would not find it.
set_target_properties(ksync_urcu PROPERTIES OUTPUT_NAME ksync-urcu VERSION ${PROJECT_VERSION} SOVERSION 2
  INSTALL_RPATH "$ORIGIN")

add_library(ksync_urcu_static STATIC $<TARGET_OBJECTS:ksync_urcu_objects>)
set_target_properties(ksync_urcu_static PROPERTIES OUTPUT_NAME ksync-urcu)

# liburcu's own symbols, for what is linked without our headers. Only flavor.ld names this archive.
add_library(ksync_urcu_names STATIC names/bp.c names/memb.c names/qsbr.c)
set_target_properties(ksync_urcu_names PROPERTIES OUTPUT_NAME ksync-urcu-names POSITION_INDEPENDENT_CODE ON
  C_VISIBILITY_PRESET hidden)

configure_file(ksync-urcu.pc.in ksync-urcu.pc @ONLY)

install(TARGETS ksync_urcu ksync_urcu_static)
install(TARGETS ksync_urcu_names DESTINATION "${CMAKE_INSTALL_LIBDIR}/ksync-urcu")
install(DIRECTORY include/urcu DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/ksync-urcu")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/ksync-urcu.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
foreach(flavor urcu urcu-memb urcu-bp urcu-qsbr)
  install(FILES flavor.ld DESTINATION "${CMAKE_INSTALL_LIBDIR}/ksync-urcu" RENAME lib${flavor}.so)
endforeach()
