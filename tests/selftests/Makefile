# SPDX-License-Identifier: GPL-2.0-only OR MIT
# kselftest's description of this directory. tests/run.sh reads these lists, too.

# Each suite has the programs of the one before. tests/run.sh works from both ends, so those that need two CPUs at once
# come first, and the long builds last.
quick := try torture_user torture_vm programs litmus bench modules contexts waits preload install project
quick += torture_calls lost_output signals campaign
ci := $(quick) manual urcu urcu_differences annotations sanitizers campaign_hosts
full := $(ci) debug_kernel kernel_matrix other_kernels guests try_modules try_styles try_linux urcu_xfsprogs ports
full += stock_kernels new_lock failures replay built_kernels sanitizers_clang
full += fresh_debian_12 fresh_debian_13 kernel_install bench_counts campaign_long

# These only compute, and no clock limits them. The deep model check takes the plain one's place.
quick-spare-time := model model_engine model_programs model_loops sim model_faults report command bench_release mutants contract suite
quick-spare-time += linux_model linux_tree
ci-spare-time := $(quick-spare-time) kernel_programs model_command headers lint c_modules musl
full-spare-time := kernel_programs_long model_deep model_weakening model_programs_long $(filter-out model,$(ci-spare-time))
full-spare-time += linux_model_long linux_tree_long linux_tree_fixes

every := $(full) $(full-spare-time) model
TEST_PROGS := $(addsuffix .sh,$(quick) $(quick-spare-time))
TEST_PROGS_EXTENDED := $(filter-out $(TEST_PROGS),$(every:=.sh))
TEST_FILES := ksft.sh linux_tree_common.sh kernel_programs_common.sh common.sh campaign_common.sh candidates.sh fresh_root.sh model_programs_common.sh sanitizers_common.sh urcu_common.sh guest expected_skips.txt uncalled.py unexpected_skips.awk

# As in a kernel's tools/testing/selftests/.
-include ../lib.mk

list-%:
	@echo $(or $($*),$(error there is no suite '$*': name quick, ci or full))
