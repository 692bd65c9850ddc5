# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Prints each skip in a file of KTAP that the list does not expect, and fails if there is one.
#
# usage: awk -v runs='KIND...' [-v program=NAME] -f unexpected_skips.awk expected_skips.txt FILE

FILENAME == ARGV[1] {
	if (split($0, column, / +\| /) == 3 && index(" " runs " ", " " column[1] " "))
		expected[++rows] = "/(" column[2] ") # SKIP " column[3]
	next
}

{ depth = (match($0, /[^ ]/) - 1) / 4 }

/^ *# Subtest: / { parent[depth] = $3 }

/^ *(ok .*|1\.\.0 )# SKIP/ {
	path = program
	for (level = 1; level <= depth; level++)
		path = path "/" parent[level]
	sub(/^ *(ok [-0-9]* *|1\.\.0)/, "")
	for (row = 1; row <= rows; row++) {
		if ((path "/" $0) ~ expected[row])
			next
	}
	print "unexpected skip: " path "/" $0
	found = 1
}

END { exit found }
