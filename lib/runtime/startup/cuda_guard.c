#define _GNU_SOURCE

#include "runtime/startup/cuda_guard.h"

#include <starpu.h>

#ifdef STARPU_USE_CUDA

#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* StarPU has loaded them, even if we were built without CUDA. */
#pragma weak cudaGetDevice
#pragma weak cudaSetDevice

/* NOLINTBEGIN(performance-no-int-to-ptr): ELF keeps addresses as integers. */

static const Elf64_Phdr *segment(const struct dl_phdr_info *object, Elf64_Word type)
{
    for (int i = 0; i < object->dlpi_phnum; i++)
        if (object->dlpi_phdr[i].p_type == type)
            return &object->dlpi_phdr[i];
    return NULL;
}

static uintptr_t dynamic_entry(const struct dl_phdr_info *object, Elf64_Sxword tag)
{
    const Elf64_Dyn *entry = (void *)(object->dlpi_addr + segment(object, PT_DYNAMIC)->p_vaddr);
    while (entry->d_tag != DT_NULL && entry->d_tag != tag)
        entry++;
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
}

static void **slot_in(const struct dl_phdr_info *object, Elf64_Sxword table, Elf64_Sxword size)
{
    const Elf64_Sym *symbols = (void *)dynamic_entry(object, DT_SYMTAB);
    const char *names = (void *)dynamic_entry(object, DT_STRTAB);
    const Elf64_Rela *relocations = (void *)dynamic_entry(object, table);
    if (!symbols || !names || !relocations)
        return NULL;
    for (size_t i = 0; i < dynamic_entry(object, size) / sizeof *relocations; i++) {
        const char *name = names + symbols[ELF64_R_SYM(relocations[i].r_info)].st_name;
        if (strcmp(name, "cudaDeviceReset") == 0)
            return (void **)(object->dlpi_addr + relocations[i].r_offset);
    }
    return NULL;
}

static uintptr_t page_of(uintptr_t address)
{
    return address & -(uintptr_t)getpagesize();
}

static bool is_sealed(const struct dl_phdr_info *object, uintptr_t address)
{
    const Elf64_Phdr *sealed = segment(object, PT_GNU_RELRO);
    const uintptr_t start = sealed ? object->dlpi_addr + sealed->p_vaddr : 0;
    return sealed && address >= page_of(start) && address < page_of(start + sealed->p_memsz);
}

static int find_slot(struct dl_phdr_info *object, size_t size, void *argument)
{
    (void)size;
    struct cuda_guard *guard = argument;
    if (!strstr(object->dlpi_name, "libstarpu-"))
        return 0;
    guard->slot = slot_in(object, DT_JMPREL, DT_PLTRELSZ);
    if (!guard->slot)
        guard->slot = slot_in(object, DT_RELA, DT_RELASZ);
    guard->sealed = is_sealed(object, (uintptr_t)guard->slot);
    return guard->slot != NULL;
}

static void fill_slot(const struct cuda_guard *guard, void *function)
{
    void *page = (void *)page_of((uintptr_t)guard->slot);
    if (guard->sealed && mprotect(page, 1, PROT_READ | PROT_WRITE) != 0)
        return;
    *guard->slot = function;
    if (guard->sealed)
        mprotect(page, 1, PROT_READ);
}

/* NOLINTEND(performance-no-int-to-ptr) */

static cudaError_t skip_reset(void)
{
    return cudaSuccess;
}

/* StarPU has no setting for this, and a child process could not use CUDA. So its own calls, and
 * nobody else's, are diverted in its table of imported functions. */
struct cuda_guard cuda_guard_begin(void)
{
    struct cuda_guard guard = {.slot = NULL};
    if (cudaGetDevice && cudaGetDevice(&guard.device) == cudaSuccess)
        dl_iterate_phdr(find_slot, &guard);
    if (guard.slot) {
        guard.content = *guard.slot;
        fill_slot(&guard, (void *)skip_reset);
    }
    return guard;
}

void cuda_guard_end(const struct cuda_guard *guard)
{
    if (guard->slot)
        fill_slot(guard, guard->content);
    int device; /* setting even the same one would make a context on it */
    if (cudaGetDevice && cudaGetDevice(&device) == cudaSuccess && device != guard->device)
        cudaSetDevice(guard->device);
}

#else

struct cuda_guard cuda_guard_begin(void)
{
    return (struct cuda_guard){.slot = NULL};
}

void cuda_guard_end(const struct cuda_guard *guard)
{
    (void)guard;
}

#endif
