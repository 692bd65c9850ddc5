# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What an installation has besides the library and the programs. Part of tools/CMakeLists.txt.
include(GNUInstallDirs)

# The command builds modules, and a user's lock, from these.
install(DIRECTORY "${root}/kernel" "${KSYNC_CONFIG_DIR}" DESTINATION share/ksync USE_SOURCE_PERMISSIONS)
install(FILES "${root}/Kconfig" DESTINATION share/ksync)
install(DIRECTORY "${root}/userspace/include" "${root}/userspace/examples" DESTINATION share/ksync/userspace)
install(DIRECTORY try/parts DESTINATION share/ksync/tools/try)
install(DIRECTORY try/linux_tree/drivers DESTINATION share/ksync/tools/try/linux_tree)
install(DIRECTORY bench harness litmus torture DESTINATION share/ksync/tools)
install(DIRECTORY vm DESTINATION share/ksync/tools USE_SOURCE_PERMISSIONS PATTERN "*.?pp" EXCLUDE)

# So that folder is also a source tree for DKMS. Kbuild says which modules this configuration has.
file(STRINGS "${KSYNC_CONFIG_DIR}/config.mk" chosen)
file(STRINGS "${root}/kernel/Kbuild" rules REGEX "^obj-.* \\+= ")
file(READ "${root}/kernel/include/ksync/ksync.h" c_locks)
set(index 0)
foreach(rule IN LISTS rules)
  string(REGEX MATCH "^obj-(m|.*if-any,(.*)\\)) \\+= (.*)\\.o$" _ "${rule}")
  set(module ${CMAKE_MATCH_3})
  string(REPLACE " " "|" symbols "${CMAKE_MATCH_2}")
  if(symbols MATCHES "locks-of,([a-z]+)")
    string(REGEX MATCHALL "[A-Z0-9_]+, *${CMAKE_MATCH_1},[^,\n]*\n" symbols "${c_locks}")
    list(TRANSFORM symbols REPLACE ",.*" "")
    list(JOIN symbols "|" symbols)
  endif()
  if(symbols STREQUAL "" OR chosen MATCHES "CONFIG_KSYNC_(${symbols}) ")
    string(APPEND dkms_modules "BUILT_MODULE_NAME[${index}]=${module}\nDEST_MODULE_LOCATION[${index}]=/updates\n")
    math(EXPR index "${index} + 1")
  endif()
endforeach()
configure_file(packaging/dkms.conf.in "${KSYNC_OUT}/share/ksync/dkms.conf" @ONLY)
install(FILES "${KSYNC_OUT}/share/ksync/dkms.conf" DESTINATION share/ksync)

add_custom_command(TARGET ksync_command POST_BUILD VERBATIM
  COMMAND sh -c "\"$0\" --man-page >ksync.1" $<TARGET_FILE:ksync_command>)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/ksync.1" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES packaging/completion.bash DESTINATION share/bash-completion/completions RENAME ksync)
install(FILES "${root}/README.md" DESTINATION share/doc/ksync)
install(DIRECTORY "${root}/docs" DESTINATION share/doc/ksync)
