#include "settings.h"

static const char USAGE[] =
    "Usage: bldtt sum [SOURCES] [options]      compute, and print a summary\n"
    "       bldtt compare [SOURCES] [options]  the same sum under several schedulers\n"
    "       bldtt info                         version, workers, topology, schedulers\n"
    "       bldtt check [--count N]            test and time each kind of worker\n"
    "\n"
    "Sums phi(x_i) = sum_j G(x_i, y_j) q_j. SOURCES is a text table, a .npy, PQR,\n"
    "XYZ, extended XYZ or ScalFMM file, a LAMMPS dump, or - for standard input.\n"
    "Unless the columns have names, a row is x, y, z and the kernel's strengths;\n"
    "further strengths are further right-hand sides.\n"
    "\n"
    "Points:\n"
    "  --generate SHAPE       in place of SOURCES: cube (default), gaussian, plummer,\n"
    "                         slab, rod, sphere, swimmers or helices\n"
    "  --count N              so many generated points (1e5)\n"
    "  --seed S               of the generated points (1)\n"
    "  --right-hand-sides K   so many generated sets of strengths (1)\n"
    "  --swimmer-length L     between the two ends of a swimmer (0.02)\n"
    "  --columns NAME,...     what each column is, as in q,x,y,z,-,-,-; a - passes\n"
    "                         one over\n"
    "  --strength-columns NAME,...\n"
    "                         the named columns that hold the strengths\n"
    "  --frame N              of a file with several (1)\n"
    "  --targets FILE         rows of x, y, z (default: the sources)\n"
    "  --target-columns NAME,...\n"
    "                         as --columns, for the targets\n"
    "  --softening FILE       for spline-coulomb, a radius for each source: a .npy\n"
    "                         vector, or a number on each line\n"
    "  --target-softening FILE\n"
    "                         the same for --targets (0)\n"
    "\n"
    "The sum:\n"
    "  --kernel NAME[:P1[,P2]]  one of those below (coulomb)\n"
    "  --periodic CELL        L, LX,LY,LZ or the nine numbers of three vectors, where\n"
    "                         0 leaves an axis open; or 'file', for the sources' own\n"
    "  --tol E                relative l2 error (1e-6)\n"
    "  --theta T --degree N --leaf L\n"
    "                         the paper's tree, in place of --tol (0.7, 8, 2000)\n"
    "  --method NAME          auto (default), bldtt, bltc, cp-bltc, fgt or direct\n"
    "  --check WHAT           retry on a missed tolerance (default), only report the\n"
    "                         error, or skip its estimate\n"
    "  --gradient             follow each result by its x, y and z derivatives\n"
    "  --hessian              and then by xx, yy, zz, xy, xz and yz\n"
    "  --deterministic        the same bits on every run\n"
    "  --distribution NAME    under mpirun: curve (default), bisection or caller\n"
    "  --repeat K             evaluate one plan K times, to time its reuse\n"
    "  --schedulers A,B,...   for compare (lws,ws,eager,prio,dmda,dmdas)\n"
    "\n"
    "Output:\n"
    "  --output FILE          .npy, .csv, .vtk or .vtu; - is CSV on standard output\n"
    "  --report FILE          times and statistics as JSON; - is standard output\n"
    "  --trace FILE           the schedule: .json for Perfetto, or .svg\n"
    "  --graph FILE           the task graph: .dot\n"
    "  --save-sources FILE    the sources and their strengths: .npy\n"
    "  --quiet                no summary and no progress bar\n"
    "  --help, --version\n";

static const char EXAMPLES[] =
    "\n"
    "Examples:\n"
    "  bldtt sum protein.pqr --gradient --output field.vtu\n"
    "  bldtt sum charges.csv --targets probes.csv --kernel yukawa:0.5 --output -\n"
    "  bldtt sum --generate plummer --count 1e6 --tol 1e-9 --report run.json\n"
    "  bldtt sum --generate swimmers --kernel stokeslet:0.02 --output flow.npy\n"
    "  bldtt compare --count 1e6 --schedulers lws,eager,dmda --trace schedule.svg\n"
    "\n"
    "Exit status: 0 done, 1 failed or missed the tolerance, 2 wrong usage.\n"
    "See 'man bldtt' for the file formats and the environment.\n";

void print_help(FILE *stream)
{
    fputs(USAGE, stream);
    fputs("\nKernels:\n", stream);
    for (int index = 0; bldtt_kernel_usage(index); index++)
        fprintf(stream, "  %s\n", bldtt_kernel_usage(index));
    fputs(EXAMPLES, stream);
}
