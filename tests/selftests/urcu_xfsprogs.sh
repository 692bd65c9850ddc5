#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# xfs_repair, built from Debian's source with ksync-urcu, beside Debian's own build.
# shellcheck source=tests/selftests/urcu_common.sh
. "$(dirname "$0")/urcu_common.sh"

# The machine's own package lists need not have sources.
private_apt() {
	apt-get -qq -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD/lists" -o "Dir::Etc::SourceList=$PWD/sources.list" \
		-o Dir::Etc::SourceParts=- -o "APT::Sandbox::User=$(id -un)" "$@"
}

# Unpacks the source into "xfsprogs", and the package into "stock".
fetch_xfsprogs() {
	command -v apt-get >/dev/null && command -v dpkg-source >/dev/null || skip "this needs apt and dpkg-dev"
	codename=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
	# shellcheck disable=SC2016 # apt expands it
	mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
		sed -n "s|^$codename \(.*/debian/\)\$|\1|p" | head -n 1)
	[ -n "$mirror" ] || skip "Debian's archive is not among apt's sources"
	printf '%s %s %s main\n' deb "$mirror" "$codename" deb-src "$mirror" "$codename" >sources.list
	mkdir -p lists/partial
	private_apt update
	private_apt --download-only source xfsprogs
	private_apt download "xfsprogs/$codename"
	dpkg-source -x xfsprogs_*.dsc xfsprogs
	dpkg-deb -x xfsprogs_*.deb stock
	PATH=$PWD/stock/sbin:$PWD/stock/usr/sbin:$PATH
}

# Makes "broken": 8 allocation groups and 4,000 files, with three kinds of damage.
make_broken_image() {
	echo contents >file
	{
		printf 'boot\n0 0\nd--755 0 0\n'
		for folder in $(seq 40); do
			echo "d$folder d--755 0 0"
			seq -f 'f%g ---644 0 0 file' 100
			echo '$'
		done
		echo '$'
	} >tree
	truncate -s 1G broken
	mkfs.xfs -q -d agcount=8 -p tree broken
	xfs_db -x -c 'agf 2' -c 'write -d freeblks 1' -c 'path /d3/f7' -c 'write -d core.nlinkv2 9' \
		-c 'path /d5/f1' -c 'write -d core.magic 0' broken
}

# Repairs a copy of the image with program $1, on 8 threads. Leaves its findings in $2.log and the files' state in $2.txt.
repair_with() {
	cp --sparse=always broken image
	"$1" -f -o ag_stride=1 image >log 2>&1 || fail "$(cat log)"
	# Threads report progress in any order, even in the middle of a line. Times and code addresses differ, too.
	sed -zE 's/ *- agno = [0-9]+\n//g; s/ at 0x[0-9a-f]+//g' log | grep -Ev '[0-9]{2}:[0-9]{2}:[0-9]{2}' | sort >"$2.log"
	expect_status 0 xfs_repair -f -n image
	xfs_db -r -c 'freesp' -c 'sb 0' -c 'print icount ifree fdblocks' -c 'blockget -n' -c ncheck image >"$2.txt"
}

xfs_repair_gives_the_same_result() {
	pkg-config --exists inih blkid uuid || skip "this needs libinih-dev, libblkid-dev and uuid-dev"
	install_urcu
	fetch_xfsprogs
	(
		cd xfsprogs
		unset MAKEFLAGS
		OPTIMIZER=-O0 DEBUG=-DNDEBUG CFLAGS=$cflags LDFLAGS=$libs ./configure --disable-shared --disable-gettext --disable-scrub \
			--disable-lto
		make headers
		make -j "$(nproc)" repair
	) >build.log 2>&1 || fail "$(tail -n 40 build.log)"
	runs_on_ksync xfsprogs/repair/xfs_repair
	has symbols ksync_urcu_memb_call_rcu

	make_broken_image
	expect_status 1 xfsprogs/repair/xfs_repair -f -n broken
	cat out err >findings
	has findings 'bad magic number'
	repair_with xfs_repair stock
	repair_with xfsprogs/repair/xfs_repair ours
	has ours.log 'agf_freeblks 1,'
	has ours.log 'nlinks from 9 to 1'
	has ours.log 'bad magic number'
	has ours.txt 'd40/f100$'
	diff stock.log ours.log
	diff stock.txt ours.txt
	note "$(xfs_repair -V)"
}

run_tests xfs_repair_gives_the_same_result
