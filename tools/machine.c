#include "machine.h"

#include <inttypes.h>
#include <string.h>

#include "problem.h"
#include "progress.h"
#include "ranks.h"

static void pass_on_warning(const char *message, void *unused)
{
    (void)unused;
    progress_erase();
    warning("%s", message);
}

bool machine_start(const char *scheduler, bldtt_context **context, machine *machine)
{
    if (!succeeds(ranks_create_context(scheduler, context)) ||
        !succeeds(bldtt_context_set_warning_callback(*context, pass_on_warning, NULL)))
        return false;
    for (int property = 0; property < PROPERTIES; property++)
        if (!succeeds(bldtt_context_property(*context, property, &machine->property[property])))
            return false;
    for (int kind = 0; kind < 3; kind++)
        machine->workers[kind] = (double)machine->property[BLDTT_PROPERTY_CPU_WORKERS + kind];
    ranks_sum(machine->workers, 3);
    snprintf(machine->scheduler, sizeof machine->scheduler, "%s",
             bldtt_context_scheduler(*context));
    snprintf(machine->isa, sizeof machine->isa, "%s", bldtt_context_isa(*context));
    snprintf(machine->starpu_version, sizeof machine->starpu_version, "%s",
             bldtt_context_starpu_version(*context));
    return true;
}

void machine_print_workers(FILE *stream, const machine *machine)
{
    const int64_t *property = machine->property;
    fprintf(stream, "workers     %" PRId64 " CPU (%s), %" PRId64 " CUDA, %" PRId64 " OpenCL\n",
            property[BLDTT_PROPERTY_CPU_WORKERS], machine->isa,
            property[BLDTT_PROPERTY_CUDA_WORKERS], property[BLDTT_PROPERTY_OPENCL_WORKERS]);
    if (property[BLDTT_PROPERTY_RANKS] > 1)
        fprintf(stream,
                "            on the first of %" PRId64
                " ranks; in all %.0f CPU, %.0f CUDA, %.0f OpenCL\n",
                property[BLDTT_PROPERTY_RANKS], machine->workers[0], machine->workers[1],
                machine->workers[2]);
}

formatted_bytes format_bytes(double bytes)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB"};
    size_t unit = 0;
    for (; bytes >= 999.5 && unit + 1 < sizeof units / sizeof *units; unit++)
        bytes /= 1000;
    formatted_bytes result;
    snprintf(result.text, sizeof result.text, "%.3g %s", bytes, units[unit]);
    return result;
}

static void print_list(FILE *stream, const char *label, const char *(*name_at)(int))
{
    enum { INDENT = 11, WIDTH = 80 };
    int column = fprintf(stream, "%-*s", INDENT, label);
    for (int index = 0; name_at(index); index++) {
        if (column + (int)strlen(name_at(index)) >= WIDTH)
            column = fprintf(stream, "\n%*s", INDENT, "") - 1;
        column += fprintf(stream, " %s", name_at(index));
    }
    fputc('\n', stream);
}

void machine_print(FILE *stream, const bldtt_context *context, const machine *machine)
{
    const int64_t *property = machine->property;
    fprintf(stream, "version     %s, on StarPU %s\n", bldtt_version(), machine->starpu_version);
    machine_print_workers(stream, machine);
    for (int index = 0; bldtt_context_device_description(context, index); index++)
        fprintf(stream, "device      %s\n", bldtt_context_device_description(context, index));
    fprintf(stream,
            "topology    cores: %" PRId64 ", packages: %" PRId64 ", NUMA nodes: %" PRId64 "\n",
            property[BLDTT_PROPERTY_CORES], property[BLDTT_PROPERTY_PACKAGES],
            property[BLDTT_PROPERTY_NUMA_NODES]);
    fprintf(stream, "caches      L1: %" PRId64 " KiB, L2: %" PRId64 " KiB\n",
            property[BLDTT_PROPERTY_L1_BYTES] / 1024, property[BLDTT_PROPERTY_L2_BYTES] / 1024);
    fprintf(stream, "scheduler   %s\n", machine->scheduler);
}

bool print_info(FILE *stream)
{
    bldtt_context *context = NULL;
    machine machine;
    const bool started = machine_start(NULL, &context, &machine);
    if (started && stream) {
        machine_print(stream, context, &machine);
        print_list(stream, "schedulers", bldtt_scheduler_name);
        print_list(stream, "kernels", bldtt_kernel_usage);
    }
    bldtt_context_destroy(context);
    return started;
}
