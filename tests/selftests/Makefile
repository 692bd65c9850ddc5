# SPDX-License-Identifier: GPL-2.0-only OR MIT
# kselftest's description of this directory. tests/run.sh reads these lists, too.

TEST_PROGS := command.sh torture_user.sh programs.sh model.sh model_faults.sh report.sh bench.sh sim.sh try.sh torture_vm.sh modules.sh project.sh
# Too long for every run. CI adds the first of these lists.
more := stock_kernels.sh sanitizers.sh
TEST_PROGS_EXTENDED := $(more) ports.sh model_deep.sh model_weakening.sh debug_kernel.sh kernel_matrix.sh
TEST_FILES := ksft.sh common.sh guest

# As in a kernel's tools/testing/selftests/.
-include ../lib.mk

list-quick:
	@echo $(TEST_PROGS)
list-ci:
	@echo $(TEST_PROGS) $(more)
list-full:
	@echo $(TEST_PROGS) $(TEST_PROGS_EXTENDED)
