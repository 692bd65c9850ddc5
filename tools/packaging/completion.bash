# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
# Completion for ksync. It asks the command for its subcommands, flags and primitives.

_ksync_names() {
	"$1" list 2>/dev/null | sed -n 's/^\([a-z0-9_]*\)  .*/\1/p'
}

_ksync() {
	local command=${COMP_WORDS[1]-} current=$2 previous=$3 words=
	COMPREPLY=()
	if [[ $command == run && " ${COMP_WORDS[*]:0:COMP_CWORD} " == *' -- '* ]]; then
		[[ $previous != -- ]] || mapfile -t COMPREPLY < <(compgen -c -- "$current")
		return
	fi
	if ((COMP_CWORD == 1)); then
		words="--help --version $("$1" --help | sed -n '/^Subcommands/,$s/^  \([a-z]\+\) .*/\1/p')"
	elif [[ $current == -* ]]; then
		words=$("$1" "$command" --help 2>/dev/null | grep -o '^  \(-.,\)\?--[a-z-]*' | grep -o -e '--.*')
	elif [[ $previous == --lock ]]; then
		words=$(_ksync_names "$1")
	elif [[ $previous == --* ]]; then
		# A placeholder such as user|vm|host lists the choices.
		words=$("$1" "$command" --help 2>/dev/null | awk -v flag="$previous" '$1 == flag && $2 ~ /\|/ { print $2 }' |
			tr '|' '\n' | grep -v '[A-Z]')
	elif [[ $command == @(torture|campaign|bench|sim) ]]; then
		words=$(_ksync_names "$1")
	elif [[ $command == litmus ]]; then
		words=$("$1" litmus --help 2>/dev/null | sed -n 's/.*Tests (default: \(.*\))/\1/p')
	elif [[ $command == kernel ]]; then
		words='distro latest 6.12 6.1 rt debug clang kcsan running'
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

# With nothing to offer, it falls back to file names.
complete -o default -F _ksync ksync
