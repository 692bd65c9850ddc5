# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Skylake and its successors cannot cache a jump that touches a 32-byte boundary, which costs a tiny loop up to 40%.
# Sets `padded_jumps` to the option that keeps jumps off those, if the toolchain has one.
include(CheckCXXCompilerFlag)
set(padded_jumps -mbranches-within-32B-boundaries)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set(padded_jumps -Wa,${padded_jumps})
endif()
check_cxx_compiler_flag(${padded_jumps} can_pad_jumps)
if(NOT can_pad_jumps)
  set(padded_jumps "")
endif()
