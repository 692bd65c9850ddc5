# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Line tables for so many inlined loops would take long to compile.
add_compile_options(-g0)
file(GLOB subjects CONFIGURE_DEPENDS subjects/*.cpp)
add_library(ksync_bench STATIC line_latency.cpp result_writer.cpp run.cpp window.cpp user/missing_peers.cpp
  user/own_map.cpp user/peers.cpp ${subjects})
target_link_libraries(ksync_bench PUBLIC ksync_harness)
compile_as_one(ksync_bench)
set_source_files_properties(${subjects} user/own_map.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# The alignment of a tiny loop must not decide a comparison.
include(jumps.cmake)
set(aligned -falign-functions=64 -falign-loops=64 ${padded_jumps})
target_compile_options(ksync_bench PRIVATE ${aligned})

# A peer registers itself, so its object file is linked whether or not anything refers to it.
add_library(ksync_peers INTERFACE)
# Peers that share a unit have headers that agree.
function(add_peer unit source)
  if(NOT TARGET peer_${unit})
    add_library(peer_${unit} OBJECT)
    compile_as_one(peer_${unit})
    target_compile_options(peer_${unit} PRIVATE ${aligned} -DNDEBUG)
    target_link_libraries(ksync_peers INTERFACE peer_${unit} $<TARGET_OBJECTS:peer_${unit}> ksync_bench)
  endif()
  target_sources(peer_${unit} PRIVATE user/${source})
  target_link_libraries(peer_${unit} PUBLIC ksync_harness ${ARGN})
endfunction()

add_peer(system peers_system.cpp)
add_peer(system peers_system_structures.cpp)
pkg_check_modules(urcu_cds QUIET IMPORTED_TARGET liburcu-cds)
if(liburcu_FOUND AND urcu_cds_FOUND)
  add_peer(urcu_structures peers_liburcu_structures.cpp PkgConfig::urcu_cds)
endif()

find_path(ck_include ck_sequence.h)
find_library(ck_library ck)
if(ck_include AND ck_library)
  add_peer(ck peers_ck.cpp)
  add_peer(ck peers_ck_barriers.cpp "${ck_library}")
  add_peer(ck peers_ck_epoch.cpp "${ck_library}")
  add_peer(ck_structures peers_ck_structures.cpp "${ck_library}")
endif()

find_package(absl QUIET)
if(absl_FOUND)
  add_peer(system peers_abseil.cpp absl::synchronization)
endif()

find_package(TBB 2021.5 QUIET)
if(TBB_FOUND)
  add_peer(structures peers_tbb.cpp TBB::tbb)
endif()

find_path(nsync_include nsync.h)
# Debian has no unversioned symlink for the C++ build.
find_library(nsync_cpp NAMES nsync_cpp libnsync_cpp.so.1)
if(nsync_include AND nsync_cpp)
  add_peer(system peers_nsync.cpp "${nsync_cpp}")
endif()

function(add_peer_if_header name header)
  find_path(${name}_include ${header})
  if(${name}_include)
    add_peer(structures peers_${name}.cpp)
  endif()
endfunction()
add_peer_if_header(atomic_queue atomic_queue/atomic_queue.h)
add_peer_if_header(cuckoo libcuckoo/cuckoohash_map.hh)
add_peer_if_header(concurrentqueue concurrentqueue/concurrentqueue.h)
add_peer_if_header(readerwriterqueue readerwriterqueue/readerwriterqueue.h)

# One program must not hold two versions of a Boost library, so both peers get the same headers.
include(boost.cmake)
find_path(boost_include boost/lockfree/queue.hpp)
if(boost_map_include)
  add_peer(boost peers_boost.cpp)
  add_peer(boost peers_boost_map.cpp)
  target_include_directories(peer_boost SYSTEM PRIVATE "${boost_map_include}")
elseif(boost_include)
  add_peer(structures peers_boost.cpp)
endif()

foreach(flavour memb mb signal bp qsbr)
  pkg_check_modules(urcu_${flavour} QUIET IMPORTED_TARGET liburcu-${flavour})
  if(urcu_${flavour}_FOUND)
    add_peer(urcu_${flavour} peers_liburcu.cpp PkgConfig::urcu_${flavour})
    target_compile_definitions(peer_urcu_${flavour} PRIVATE KSYNC_FLAVOUR=${flavour}
      KSYNC_FLAVOUR_NAME="${flavour}" "KSYNC_FLAVOUR_HEADER=<urcu/urcu-${flavour}.h>")
  endif()
endforeach()

# Not installed, and built only on request.
if(TARGET peer_urcu_structures AND TBB_FOUND AND cuckoo_include)
  add_executable(map_sizes EXCLUDE_FROM_ALL user/map_sizes.cpp)
  target_link_libraries(map_sizes PRIVATE ksync_harness PkgConfig::urcu_cds TBB::tbb)
  target_compile_options(map_sizes PRIVATE -DNDEBUG)
  if(boost_map_include)
    target_compile_definitions(map_sizes PRIVATE KSYNC_HAVE_BOOST_MAP)
    target_include_directories(map_sizes SYSTEM PRIVATE "${boost_map_include}")
  endif()
endif()

# For make lint: make bench-release compiles it itself, against each library.
add_executable(beside_sleepers EXCLUDE_FROM_ALL release/beside_sleepers.cpp)
target_link_libraries(beside_sleepers PRIVATE ksync)
