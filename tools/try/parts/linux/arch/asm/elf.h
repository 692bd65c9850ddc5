/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_ELF_H
#define KSYNC_ARCH_ASM_ELF_H

#define ELF_CLASS ELFCLASS64
#define ELF_DATA ELFDATA2LSB

typedef unsigned long elf_greg_t;
typedef elf_greg_t elf_gregset_t[2];
typedef elf_greg_t elf_fpregset_t;

#endif
