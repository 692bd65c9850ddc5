#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The README and the Debian packages, in a minimal Debian 12.
# shellcheck source=tests/selftests/fresh_root.sh
. "$(dirname "$0")/fresh_root.sh"

the_readmes_commands_succeed() { the_readmes_commands_succeed_on bookworm; }

the_packages_work_for_a_user_who_is_not_root() {
	inside ../builder 'cd /ksync; make deb'
	cp ../builder/ksync/build/*.deb ../pristine/tmp
	inside ../pristine 'apt-get -qq install -y --no-install-recommends /tmp/*.deb pkg-config >/dev/null; useradd -m guest; dkms status' >out
	has out '^ksync/.*: added'
	cat >../pristine/tmp/job <<-'END'
		ksync torture --seconds 0.1
		ksync torture qspinlock ms_queue --in vm --seconds 0.5
		ksync try /usr/share/ksync/userspace/examples/my_lock.hpp --stages model,sim
		seq 500000 | ksync run -- xz -T2 >/dev/null
		g++ -std=c++20 /usr/share/ksync/userspace/examples/bank.cpp $(pkg-config --cflags --libs ksync) && ./a.out
	END
	expect_status 0 inside ../pristine 'su - guest -c "sh -e /tmp/job"'
	has out 'ksync torture in the kernel'
	has err 'stood in for [1-9]'
	# shellcheck disable=SC2016 # for the inner shell
	inside ../pristine 'cd /home/guest/.cache/ksync/kernels/distro
		dkms build "ksync/$(ksync --version | cut -d" " -f2)" -k "$(cat release)" --kernelsourcedir "$PWD/build"
		dkms status' >out
	has out '^ksync/.*: built'
}

run_tests the_readmes_commands_succeed the_packages_work_for_a_user_who_is_not_root
