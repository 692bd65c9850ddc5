# SPDX-License-Identifier: GPL-2.0-only OR MIT
# For the Kbuild of a module that uses ksync, to include after it has set ccflags-y and ldflags-y. It puts ksync's
# headers and configuration on the include path of C and C++, and builds NAME.o from NAME.cpp.

ksync-root := $(patsubst %/kernel/ksync.mk,%,$(abspath $(lastword $(MAKEFILE_LIST))))

# An installation, a DKMS tree and a kernel's tree have the first of these, and a checkout has the second.
ksync-config := $(firstword $(wildcard $(addprefix $(ksync-root)/,config/config.mk build/share/ksync/config/config.mk)))
ifndef ksync-config
$(error ksync: $(ksync-root) is not configured: run "make modules" there first)
endif
include $(ksync-config)

ccflags-y += -I$(ksync-root)/kernel/include -I$(ksync-root)/kernel/platform/include -I$(ksync-config:/config.mk=)
ccflags-y += $(if $(CONFIG_RT_MUTEXES),,-DKSYNC_WITHOUT_RT_MUTEX)

# A stack's frames get their files and lines on any kernel.
ccflags-y += $(if $(CONFIG_DEBUG_INFO),,-g1)
# Or the length of the build's path would shift a module's data, and a deterministic run with it.
ccflags-y += -fmacro-prefix-map=$(ksync-root)/=

# Atomics follow the kernel's configuration: LSE where the CPU has it, or never. Linux 7.0 dropped the choice.
# ksync_core.ko exports the outlined ones.
ifdef CONFIG_ARM64
ksync-outline-atomics := $(CONFIG_ARM64_LSE_ATOMICS)$(filter-out 6,$(VERSION))
ksync-cxx-arch-flags := $(if $(ksync-outline-atomics),-moutline-atomics,-mno-outline-atomics)
endif

# Without the x87, Clang refuses any mention of a long double, and the standard headers have some.
# So nothing stops floating-point code here, though it would corrupt a task's registers. GCC's builds refuse it.
ifeq ($(CONFIG_X86)$(CONFIG_CC_IS_CLANG),yy)
ksync-cxx-arch-flags := -m80387
endif

# C++ takes the flags that C would, so that the code model, mitigations and sanitizers match.
ksync-c-only-flags := -std=% -Wstrict-prototypes -Werror=strict-prototypes -Wmissing-prototypes \
	-Wmissing-declarations -Werror=implicit-function-declaration -Werror=implicit-int \
	-Wno-pointer-sign -Werror=incompatible-pointer-types -Werror=designated-init \
	-Wdeclaration-after-statement -Wno-override-init -Wold-style-definition -fplugin% \
	-Wframe-larger-than=% -fms-extensions

# build-modules.sh names the C++ compiler. Elsewhere the C compiler's driver finds it.
KSYNC_CXX ?= $(CC)

# The kernel's loader knows no unique symbols, and objtool refuses the .cold part of a function with a long name.
# GCC would spend a sixth of its time on collecting garbage.
ksync-gcc-only-flags := $(call cc-option,-fno-gnu-unique -fno-reorder-blocks-and-partition --param=ggc-min-heapsize=600000)

# pahole cannot turn full C++ debug information into BTF.
ksync-cxx-debug = -g1

# No LTO, since objcopy cannot work on bitcode.
ksync-cxx-flags = -Wp,-MD,$(depfile) $(filter-out $(ksync-c-only-flags) $(CC_FLAGS_LTO),$(_c_flags) $(KBUILD_CFLAGS_MODULE)) \
	-std=gnu++20 -ffreestanding -fbuiltin -fno-exceptions -fno-rtti -fno-threadsafe-statics \
	$(ksync-cxx-debug) $(ksync-gcc-only-flags) $(ksync-cxx-arch-flags) $(if $(CONFIG_SMP),,-DKSYNC_WITHOUT_SMP) \
	-U_FORTIFY_SOURCE -Wframe-larger-than=2048 $(if $(CONFIG_DEBUG_LOCK_ALLOC),-DCONFIG_DEBUG_LOCK_ALLOC)

# The linker would discard an inline function's second copy, at which the tables of ftrace and
# objtool still point. Without their groups all copies stay, and the first is the one in use.
quiet_cmd_cxx_o_cpp = CXX [M] $@
      cmd_cxx_o_cpp = $(KSYNC_CXX) -x c++ $(ksync-cxx-flags) -c -o $@ $<; $(OBJCOPY) -R .group $@ $(cmd_objtool)

$(obj)/%.o: $(src)/%.cpp FORCE
	$(call if_changed_dep,cxx_o_cpp)

ldflags-y += -T $(ksync-root)/kernel/inline-sections.lds
