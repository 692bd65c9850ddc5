# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by the tests of ksync campaign: hosts, and stand-ins for a kernel and QEMU, by which a test decides what a guest does.

# What a shell, GNU parallel or KTAP would take for more than text.
# shellcheck disable=SC2016
odd='it'\''s "ï" $(touch pwned) `touch pwned`; {} {#} {=1=} \ # SKIP'

# Each guest adds a line to "boots", sources "hook" with its $boot, $cpus and $mode, and passes. It lacks preempt=none.
make_stand_ins() {
	command -v busybox >/dev/null || skip "busybox is not installed"
	kernel="$PWD/linux $odd/build"
	mkdir -p bin modules "$kernel/include/generated" "$kernel/arch/x86/boot"
	touch boots hook modules/ksync_core.ko modules/ksync_torture.ko "$kernel/Module.symvers" "$kernel/arch/x86/boot/bzImage"
	echo '#define UTS_RELEASE "6.0-stand-in"' >"$kernel/include/generated/utsrelease.h"
	printf 'CONFIG_%s=y\n' X86_64 MODULES MODULE_UNLOAD DEBUG_FS BLK_DEV_INITRD DEVTMPFS PROC_FS SYSFS BINFMT_ELF BINFMT_SCRIPT \
		SERIAL_8250_CONSOLE >"$kernel/.config"
	cat >bin/qemu-system-x86_64 <<-'EOF'
		#!/bin/sh
		cd "$(dirname "$0")/.." || exit
		for word; do
			case ${previous-} in
			-smp) cpus=$word ;;
			-kernel) printf '[ 0.1] image %s\n' "$word" >&3 ;;
			-append) mode=${word#* preempt=} mode=${mode%% *} ;;
			esac
			previous=$word
		done
		echo "$cpus $mode" >>boots
		boot=$(wc -l <boots)
		echo '[ 0.2] ksync: the job begins' >&3
		exec >&4
		[ "$mode" != none ] || { echo '@ksync booted (full) lazy' && exec sleep 1000; }
		printf '%s\n' "@ksync booted ($mode)" 'KTAP version 1' 1..1 '    KTAP version 1' '    # Subtest: mutex' '    1..1'
		end() {
			printf '%s\n' "    $1 1 stress" "$1 1 mutex" '# Totals: ' '@ksync exit 0'
			exit
		}
		violate() { echo "    # stress: FAILED: $1"; }
		hang() {
			echo $$ >"hanging${1-}"
			exec sleep 1000
		}
		. ./hook
		end ok
	EOF
	chmod +x bin/qemu-system-x86_64
	PATH=$PWD/bin:$PATH
	export XDG_CACHE_HOME="$PWD/cache"
}

# Becomes a campaign of those guests, so that in the background $! is its process.
become_campaign() {
	exec ksync campaign mutex --kernel "$kernel" --modules modules --accel tcg "$@"
}

campaign() (
	become_campaign "$@"
)

# Starts one in the background, as process $running.
start_campaign() {
	become_campaign "$@" >first.out 2>first.err &
	# shellcheck disable=SC2034 # the tests use it
	running=$!
}

has_ended() {
	! grep -qs '^State:.[^Z]' "/proc/$1/status"
}

# Expects $2 lines of file $1 to match $3.
has_lines() {
	[ "$(grep -Ec -e "$3" "$1")" -eq "$2" ] || fail "not $2 lines with '$3' in $1: $(cat "$1")"
}

# An sshd on the loopback address, with keys of its own. Its guests find its name in $HOST_NAME.
start_host() {
	port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
	printf 'Host %s\nPort %s\n' "$1" "$port" >"$1.client"
	cat >"$1.server" <<-EOF
		ListenAddress 127.0.0.1:$port
		HostKey $PWD/host_key
		AuthorizedKeysFile $PWD/user_key.pub
		AuthenticationMethods publickey
		PidFile none
		StrictModes no
		PermitUserRC no
		SetEnv HOST_NAME=$1 "PATH=$PWD/bin:/usr/bin:/bin" "XDG_CACHE_HOME=$PWD/cache" "TMPDIR=$PWD"
	EOF
	: >"$1.log"
	/usr/sbin/sshd -D -e -f "$PWD/$1.server" 2>"$1.log" &
	echo $! >"$1.pid"
	eventually grep -q . "$1.log"
	has "$1.log" 'Server listening'
}

# Prints process $1, and those below it that are sshd's.
sshd_family() {
	grep -qs '^sshd' "/proc/$1/comm" || return 0
	echo "$1"
	for child in $(pgrep -P "$1"); do
		sshd_family "$child"
	done
}

lose_host() {
	[ -e "$1.pid" ] || return 0
	sshd_family "$(cat "$1.pid")" | xargs -r kill -KILL 2>/dev/null || true
	rm "$1.pid"
}

start_hosts() {
	command -v parallel >/dev/null && command -v ssh >/dev/null && [ -x /usr/sbin/sshd ] || skip "this needs GNU parallel and OpenSSH"
	make_stand_ins
	# The service makes it, and need not be running.
	[ "$(id -u)" -ne 0 ] || mkdir -p /run/sshd
	ssh-keygen -q -t ed25519 -N '' -f host_key
	ssh-keygen -q -t ed25519 -N '' -f user_key
	echo "ours $(cat host_key.pub)" >known_hosts
	cat >client <<-EOF
		Include $PWD/*.client
		HostName 127.0.0.1
		HostKeyAlias ours
		UserKnownHostsFile $PWD/known_hosts
		StrictHostKeyChecking yes
		IdentityFile $PWD/user_key
		IdentitiesOnly yes
		KexAlgorithms curve25519-sha256
	EOF
	mkdir cache
	export PARALLEL_SSH="ssh -F $PWD/client" PARALLEL_HOME="$PWD/cache"
	trap 'lose_host a; lose_host b' EXIT
	start_host a
	start_host b
}

# Whether the output of $2 scenarios has reached folder $1.
has_begun() {
	[ "$(cat "$1"/*/results.ktap 2>/dev/null | grep -c Subtest)" -eq "$2" ]
}
