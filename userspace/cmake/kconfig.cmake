# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Turns Kconfig's defaults and a .config into OUT/ksync/config.h and OUT/config.mk:
#
#   cmake -DKCONFIG=Kconfig -DDOT_CONFIG=.config -DOUT=dir -P kconfig.cmake
#
# Kconfiglib is needed only to edit a .config, so that the library builds with CMake alone.
cmake_minimum_required(VERSION 3.20)

file(STRINGS "${KCONFIG}" lines REGEX "^(config |\t(bool|int|default|range) )")
foreach(line IN LISTS lines)
  if(line MATCHES "^config KSYNC_(.*)")
    set(symbol ${CMAKE_MATCH_1})
    list(APPEND symbols ${symbol})
  elseif(line MATCHES "^\tdefault (.*)")
    set(value_${symbol} ${CMAKE_MATCH_1})
  elseif(line MATCHES "^\trange ([0-9]+) ([0-9]+)")
    set(least_${symbol} ${CMAKE_MATCH_1})
    set(most_${symbol} ${CMAKE_MATCH_2})
  endif()
endforeach()

function(refuse line why)
  message(FATAL_ERROR " ${DOT_CONFIG}: '${line}': ${why}")
endfunction()

set(lines "")
if(EXISTS "${DOT_CONFIG}")
  # CMake follows a byte order mark of any encoding, and drops carriage returns.
  file(STRINGS "${DOT_CONFIG}" lines ENCODING UTF-8)
endif()
string(REGEX REPLACE "[][\\]" "?" lines "${lines}") # these would glue a list's items together
foreach(line IN LISTS lines)
  string(REPLACE ";" "," line "${line}")
  string(STRIP "${line}" line)
  if(line MATCHES "^#[ \t]*CONFIG_KSYNC_([A-Z0-9_]+) is not set$")
    set(symbol ${CMAKE_MATCH_1})
    set(value n)
  elseif(line MATCHES "^CONFIG_KSYNC_([A-Z0-9_]+)[ \t]*=[ \t]*(.*)$")
    set(symbol ${CMAKE_MATCH_1})
    set(value "${CMAKE_MATCH_2}")
  elseif(line MATCHES "^(#.*)?$")
    continue()
  else()
    refuse("${line}" "expected CONFIG_KSYNC_NAME=value")
  endif()

  if(NOT symbol IN_LIST symbols)
    message(WARNING " ${DOT_CONFIG}: CONFIG_KSYNC_${symbol} is unknown, and is ignored")
  elseif(DEFINED most_${symbol})
    if(NOT value MATCHES "^(0|[1-9][0-9]*)$" OR value LESS least_${symbol} OR value GREATER most_${symbol})
      refuse("${line}" "expected a number from ${least_${symbol}} to ${most_${symbol}}")
    endif()
  elseif(NOT value MATCHES "^[yn]$")
    refuse("${line}" "expected y or n")
  endif()
  set(value_${symbol} ${value})
endforeach()

set(header "/* Generated from Kconfig and .config. */\n#pragma once\n\n")
set(makefile "# Generated from Kconfig and .config.\n")
set(disabled "\"\"")
foreach(symbol IN LISTS symbols)
  set(value ${value_${symbol}})
  if(value STREQUAL "n")
    string(TOLOWER ${symbol} name)
    string(APPEND disabled ", \"${name}\"")
    set(value 0)
  else()
    string(APPEND makefile "CONFIG_KSYNC_${symbol} := ${value}\n")
    string(REPLACE y 1 value ${value})
  endif()
  string(APPEND header "#define KSYNC_CONFIG_${symbol} ${value}\n")
endforeach()
string(APPEND header "#define KSYNC_CONFIG_DISABLED ${disabled}\n")

# These leave a file alone if it would not change.
file(CONFIGURE OUTPUT "${OUT}/ksync/config.h" CONTENT "${header}" @ONLY)
file(CONFIGURE OUTPUT "${OUT}/config.mk" CONTENT "${makefile}" @ONLY)
