# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sets boost_map_include to headers that have concurrent_flat_map (Boost 1.83), if there are any. A folder that is named
# once, by 'make BOOST_HEADERS=DIR' or -DBOOST_HEADERS=DIR, is remembered.
set(map_header boost/unordered/concurrent_flat_map.hpp)
set(BOOST_HEADERS "" CACHE PATH "Boost 1.83 or later, or its include folder, for the benchmark")
if(DEFINED ENV{BOOST_HEADERS})
  set(named "$ENV{BOOST_HEADERS}")
  if(named)
    get_filename_component(named "${named}" ABSOLUTE BASE_DIR "${CMAKE_CURRENT_LIST_DIR}/../..")
    if(NOT EXISTS "${named}/${map_header}" AND NOT EXISTS "${named}/include/${map_header}")
      message(FATAL_ERROR "BOOST_HEADERS: neither ${named} nor its include folder has ${map_header} (Boost 1.83 or later).")
    endif()
  endif()
  set(BOOST_HEADERS "${named}" CACHE PATH "Boost 1.83 or later, or its include folder, for the benchmark" FORCE)
endif()
# The headers may have come or gone since the last time.
unset(boost_map_include CACHE)
find_path(boost_map_include ${map_header} HINTS ${BOOST_HEADERS} ${Boost_INCLUDE_DIRS} ENV BOOST_ROOT PATH_SUFFIXES include)
