# SPDX-License-Identifier: GPL-2.0-only OR MIT
# kselftest's description of this directory. tests/run.sh reads these lists, too.

TEST_PROGS := command.sh torture_user.sh model.sh report.sh bench.sh try.sh torture_vm.sh modules.sh project.sh
# Too long for every run.
TEST_PROGS_EXTENDED := model_deep.sh model_weakening.sh
TEST_FILES := ksft.sh common.sh guest

# As in a kernel's tools/testing/selftests/.
-include ../lib.mk

list-quick:
	@echo $(TEST_PROGS)
list-full:
	@echo $(TEST_PROGS) $(TEST_PROGS_EXTENDED)
