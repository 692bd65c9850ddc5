// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <string_view>

namespace ksync::tool {

/// What differs between the kinds of guest.
struct architecture {
    const char* name;
    const char* debian_name;
    const char* kconfig_symbol;
    /// In a built tree.
    const char* image;
    const char* image_target;
    const char* qemu;
    const char* qemu_package;
    /// On a machine of the other kind.
    const char* objcopy;
    const char* objcopy_package;

    friend bool operator==(const architecture& left, const architecture& right)
    {
        return std::string_view(left.name) == right.name;
    }
};

inline constexpr architecture x86_64{"x86_64",
                                     "amd64",
                                     "X86_64",
                                     "arch/x86/boot/bzImage",
                                     "bzImage",
                                     "qemu-system-x86_64",
                                     "qemu-system-x86",
                                     "x86_64-linux-gnu-objcopy",
                                     "binutils-x86-64-linux-gnu"};
inline constexpr architecture arm64{"arm64",
                                    "arm64",
                                    "ARM64",
                                    "arch/arm64/boot/Image",
                                    "Image",
                                    "qemu-system-aarch64",
                                    "qemu-system-arm",
                                    "aarch64-linux-gnu-objcopy",
                                    "binutils-aarch64-linux-gnu"};

#ifdef __aarch64__
inline constexpr architecture host_architecture = arm64;
#else
inline constexpr architecture host_architecture = x86_64;
#endif

} // namespace ksync::tool
