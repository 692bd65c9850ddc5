/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * C++ gives each inline function and variable a section, and the kernel makes a file in sysfs for each section of a
 * module. Thousands of them take seconds to load on a debug kernel.
 */
SECTIONS
{
	.text 0 : { *(.text) *(.text._Z*) }
	.text.unlikely 0 : { *(.text.unlikely) *(.text.unlikely._Z*) }
	.rodata 0 : { *(.rodata) *(.rodata._Z*) }
	.data 0 : { *(.data) *(.data._Z*) }
	.bss 0 : { *(.bss) *(.bss._Z*) }
}
