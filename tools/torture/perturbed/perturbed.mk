# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Links the perturbed copy into one object, in which only its entry is global. See copy.hpp.

perturbed := tools/torture/perturbed
perturbed-parts := $(perturbed)/kernel.o $(perturbed)/platform.o
targets += $(perturbed-parts) $(perturbed)/copy.o

# objcopy cannot work on bitcode.
CFLAGS_REMOVE_$(perturbed)/platform.o := $(CC_FLAGS_LTO)

# Kbuild would take them for parts of vmlinux.
$(addprefix $(obj)/,$(perturbed-parts)): part-of-module := y
$(addprefix $(obj)/,$(perturbed-parts)): modname := ksync_torture

quiet_cmd_perturbed_copy = LD [M]  $@
      cmd_perturbed_copy = $(LD) $(KBUILD_LDFLAGS) -r -o $@ $(real-prereqs); $(OBJCOPY) -G ksync_find_perturbed $@

$(obj)/$(perturbed)/copy.o: $(addprefix $(obj)/,$(perturbed-parts)) FORCE
	$(call if_changed,perturbed_copy)
