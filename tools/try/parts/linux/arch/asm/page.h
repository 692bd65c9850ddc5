/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_PAGE_H
#define KSYNC_ARCH_ASM_PAGE_H

#define PAGE_SHIFT CONFIG_PAGE_SHIFT
#define PAGE_SIZE (1UL << PAGE_SHIFT)
#define PAGE_MASK (~(PAGE_SIZE - 1))
#define PAGE_OFFSET 0UL
#define ARCH_PFN_OFFSET 0UL

typedef struct {
	unsigned long pte;
} pte_t;
typedef struct {
	unsigned long pmd;
} pmd_t;
typedef struct {
	unsigned long pgd;
} pgd_t;
typedef struct {
	unsigned long pgprot;
} pgprot_t;
typedef struct page *pgtable_t;

#define pte_val(entry) ((entry).pte)
#define pgd_val(entry) ((entry).pgd)
#define pgprot_val(entry) ((entry).pgprot)
#define __pte(value) ((pte_t){ value })
#define __pgd(value) ((pgd_t){ value })
#define __pgprot(value) ((pgprot_t){ value })

/* Nothing defines these, since there are no pages. */
unsigned long __pa(const volatile void *address);
void *__va(unsigned long physical);
struct page *virt_to_page(const volatile void *address);
void clear_page(void *page);
void copy_page(void *to, const void *from);
#define clear_user_page(to, address, page) clear_page(to)
#define copy_user_page(to, from, address, page) copy_page(to, from)

#include <asm-generic/getorder.h>
#include <asm-generic/memory_model.h>

#endif
