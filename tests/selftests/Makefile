# SPDX-License-Identifier: GPL-2.0-only OR MIT
# kselftest's description of this directory. tests/run.sh reads these lists, too.

TEST_PROGS := command.sh report.sh sim.sh model_faults.sh project.sh install.sh preload.sh programs.sh bench.sh litmus.sh
TEST_PROGS += bench_release.sh model.sh try.sh torture_user.sh torture_vm.sh modules.sh contexts.sh
# Too long for every run. CI adds the first of these lists.
more := annotations.sh urcu.sh stock_kernels.sh sanitizers.sh headers.sh manual.sh new_lock.sh
TEST_PROGS_EXTENDED := $(more) debug_kernel.sh kernel_matrix.sh other_kernels.sh kernel_install.sh
TEST_PROGS_EXTENDED += try_modules.sh urcu_xfsprogs.sh guests.sh try_styles.sh try_linux.sh ports.sh
TEST_PROGS_EXTENDED += fresh_machine.sh model_weakening.sh model_deep.sh
TEST_FILES := ksft.sh common.sh candidates.sh urcu_common.sh guest

# As in a kernel's tools/testing/selftests/.
-include ../lib.mk

# These take long and seldom use every core, so tests/run.sh starts them early, beside the other programs.
list-early:
	@echo model.sh try.sh fresh_machine.sh
# These only compute, and count CPU time, so they also start early but give way to the rest.
list-spare-time:
	@echo model_weakening.sh model_deep.sh
list-quick:
	@echo $(TEST_PROGS)
list-ci:
	@echo $(TEST_PROGS) $(more)
list-full:
	@echo $(TEST_PROGS) $(TEST_PROGS_EXTENDED)
