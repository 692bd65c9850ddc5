# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by the programs that test in a minimal Debian root.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

[ "$(id -u)" -eq 0 ] || skip_program "this needs root"
command -v debootstrap >/dev/null || skip_program "debootstrap is not installed"

# Runs the shell command $2 in the root $1, with nothing of our environment but its proxies.
# It can read our checkout, under the same path.
inside() {
	# shellcheck disable=SC2016,SC2046 # for the inner shell; a word for each variable
	env -i $(env | grep -i '^[a-z]*_proxy=') PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root unshare --mount sh -ec '
		mount --bind "$1" "$1"
		mount -t proc proc "$1/proc"
		mount --rbind /sys "$1/sys"
		mkdir -p "$1$3"
		mount --bind -o ro "$3" "$1$3"
		exec chroot "$1" sh -ec "$2"' sh "$1" "$2" "$(realpath "$source")"
}

# Leaves that release of Debian as it came in ../pristine, and with a clone of the checkout in ../builder.
the_readmes_commands_succeed_on() {
	need_checkout
	debootstrap --variant=minbase "$1" ../pristine >/dev/null
	cp -a ../pristine ../builder
	git -C "$source" bundle create "$PWD/../builder/ksync.bundle" HEAD
	inside ../builder 'apt-get -qq install -y --no-install-recommends git make >/dev/null; git clone -q /ksync.bundle /ksync'
	example_of ../README.md sh 1 >commands
	has commands '^make test$'
	# On this machine's own release, the suite runs anyway. What is left to show is that its packages suffice.
	if grep -qx "VERSION_CODENAME=$1" /etc/os-release; then
		sed -i '/^make test$/d' commands
		cat >>commands <<-END
			tools/packaging/install-packages.sh build run test quick
			cd "$(realpath "$source")"
			build/tests/unit --list >/dev/null
			for name in report preload project; do
				tests/selftests/\$name.sh | tee /tmp/out
				grep -q '^# Totals: .* fail:0 skip:0' /tmp/out
			done
		END
	fi
	inside ../builder "cd /ksync; $(cat commands)" >out 2>err || fail "$(grep -B30 '^not ok' out)"
	note "$(tail -n 1 out)"
}
