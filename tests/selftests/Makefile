# SPDX-License-Identifier: GPL-2.0-only OR MIT
# kselftest's description of this directory. tests/run.sh reads these lists, too.

# Those before model.sh share the machine with it.
TEST_PROGS := command.sh report.sh sim.sh model_faults.sh project.sh install.sh model.sh
TEST_PROGS += torture_user.sh programs.sh preload.sh bench.sh try.sh torture_vm.sh modules.sh
# Too long for every run. CI adds the first of these lists.
more := stock_kernels.sh sanitizers.sh headers.sh manual.sh
TEST_PROGS_EXTENDED := $(more) ports.sh model_weakening.sh model_deep.sh debug_kernel.sh kernel_matrix.sh
TEST_PROGS_EXTENDED += kernel_install.sh fresh_machine.sh
TEST_FILES := ksft.sh common.sh guest

# As in a kernel's tools/testing/selftests/.
-include ../lib.mk

list-quick:
	@echo $(TEST_PROGS)
list-ci:
	@echo $(TEST_PROGS) $(more)
list-full:
	@echo $(TEST_PROGS) $(TEST_PROGS_EXTENDED)
