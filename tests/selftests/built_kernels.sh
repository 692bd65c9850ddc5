#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The kcsan kernel, and kernels with options of the user's.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# KCSAN then watches eight times as many accesses as by default.
kcsan_finds_no_race() {
	need_qemu
	torture_passes "$(primitives kernel) $(controls)" --in vm --kernel kcsan --seconds 1 --classic-seconds 0.2 \
		--bootargs kcsan.skip_watch=500
}

# Loads the module of the planted race with parameters $2, and expects exit status $1.
race() {
	printf '%s\n' 'set -e' '. /common.sh' load_primitives "load race $2" >job
	in_guest "$1" --kernel kcsan --cpus 2 --module tests/guest/race job
	[ "$1" -eq 0 ] || rm "$(sed -n 's/.*the console log is //p' err)"
}

kcsan_reports_a_race_in_c() {
	race 1 in_cpp=0
	has err 'KCSAN: data-race in race_count_in_c'
	has err ' at race_count_in_c \(.*module.c:[0-9]+\)$'
}

kcsan_reports_a_race_in_cpp() {
	race 1 in_cpp=1
	has err 'KCSAN: data-race in race::increment\(\)'
	has err ' at race::increment\(\) \(.*counter.cpp:[0-9]+\)$'
}

kcsan_understands_our_locks() { race 0 'in_cpp=1 locked=1'; }

# Kconfig is the real one. The compiling, which the kcsan kernel shares, is left out and noted in "builds".
without_compiling() {
	mkdir bin
	cat >bin/sh <<-EOF
		#!/bin/sh
		[ "\${2-}" = compile ] || exec /bin/sh "\$@"
		echo built >>"$PWD/builds"
		mkdir build && mv source/.config build && rm -r source && echo 6.12 >release
	EOF
	chmod +x bin/sh
	export PATH="$PWD/bin:$PATH" XDG_CACHE_HOME="$PWD/cache"
}

options_are_built_once() {
	without_compiling
	expect_status 0 ksync kernel --kconfig 'CONFIG_PROVE_LOCKING=y CONFIG_NR_CPUS=8 CONFIG_PREEMPT_NONE=y CONFIG_DEFAULT_HOSTNAME="a b"'
	mv out first
	for line in PROVE_LOCKING=y NR_CPUS=8 PREEMPT_NONE=y 'DEFAULT_HOSTNAME="a b"'; do
		has "$(cat first)/.config" "^CONFIG_$line\$"
	done
	expect_status 0 ksync kernel --kconfig 'CONFIG_DEFAULT_HOSTNAME="a b" CONFIG_PREEMPT_NONE=y CONFIG_NR_CPUS=8  CONFIG_PROVE_LOCKING=y'
	cmp first out
	[ "$(wc -l <builds)" -eq 1 ] || fail "it was built again"
}

an_option_that_did_not_take_is_named() {
	without_compiling
	expect_status 2 ksync kernel --kconfig 'CONFIG_PROVE_LOKCING=y CONFIG_KASAN_VMALLOC=y CONFIG_DEBUG_PREEMPT=y'
	has err 'did not take: CONFIG_KASAN_VMALLOC=y \(Kconfig made it n\), CONFIG_PROVE_LOKCING=y \(the kernel has no such option\);'
	[ ! -e builds ] || fail "it was built all the same"
	[ -z "$(find cache -mindepth 3 ! -name '*.lock')" ] || fail "left behind: $(find cache -maxdepth 3)"
}

run_tests kcsan_finds_no_race kcsan_reports_a_race_in_c kcsan_reports_a_race_in_cpp kcsan_understands_our_locks \
	options_are_built_once an_option_that_did_not_take_is_named
