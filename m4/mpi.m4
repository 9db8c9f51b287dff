# Sets HAVE_MPI, MPIEXEC, and the flags of MPI and StarPU-MPI. Follows BLDTT_STARPU.
AC_DEFUN([BLDTT_MPI], [
AC_ARG_WITH([mpi],
            [AS_HELP_STRING([--with-mpi], [sum across ranks with StarPU-MPI (default: if found)])])
AC_ARG_VAR([MPI_CFLAGS], [C compiler flags for MPI, overriding pkg-config])
AC_ARG_VAR([MPI_LIBS], [linker flags for MPI, overriding pkg-config])
AC_ARG_VAR([MPIEXEC], [the command that starts the MPI tests])
bldtt_mpi=no
AS_IF([test "$with_mpi" != no && BLDTT_STARPU_OFFERS([starpumpi-$STARPU_SERIES])], [
    # With none of these, the compiler may be a wrapper that needs no flags.
    for bldtt_module in mpi-c ompi-c mpich; do
        AS_IF([test -z "$MPI_CFLAGS$MPI_LIBS" && $PKG_CONFIG --exists $bldtt_module], [
            MPI_CFLAGS=$($PKG_CONFIG --cflags $bldtt_module | sed 's|^-I|-isystem |; s| -I| -isystem |g')
            MPI_LIBS=$($PKG_CONFIG --libs $bldtt_module)])
    done
    STARPU_MPI_LIBS=$($PKG_CONFIG --libs starpumpi-$STARPU_SERIES)

    AC_MSG_CHECKING([whether StarPU-MPI links])
    bldtt_cppflags=$CPPFLAGS bldtt_libs=$LIBS
    CPPFLAGS="$CPPFLAGS $STARPU_CFLAGS $MPI_CFLAGS" LIBS="$STARPU_MPI_LIBS $MPI_LIBS $LIBS"
    AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <starpu_mpi.h>]],
                                    [[return starpu_mpi_init_comm(0, 0, 0, MPI_COMM_WORLD) + MPI_Finalize();]])],
                   [bldtt_mpi=yes])
    CPPFLAGS=$bldtt_cppflags LIBS=$bldtt_libs
    AC_MSG_RESULT([$bldtt_mpi])])

AS_IF([test $bldtt_mpi = yes], [
    AC_DEFINE([HAVE_MPI], [1], [Sums can span MPI ranks.])
    BLDTT_DROP_PRIVATE_PATHS([STARPU_MPI_LIBS])
    AC_PATH_PROGS([MPIEXEC], [mpiexec mpirun])
    # Unlike atexit(), on_exit() outlives dlclose(), so the library must too.
    AC_CHECK_FUNCS([on_exit], [AC_SUBST([RESIDENT_LDFLAGS], [-Wl,-z,nodelete])])
], [test "$with_mpi" = yes], [
    AC_MSG_ERROR([MPI or StarPU-MPI is missing. Install them (Debian: libopenmpi-dev, libstarpu-dev), or set MPI_CFLAGS and MPI_LIBS.])
], [MPI_CFLAGS= MPI_LIBS= STARPU_MPI_LIBS=])
AC_SUBST([STARPU_MPI_LIBS])
AM_CONDITIONAL([HAVE_MPI], [test $bldtt_mpi = yes])
BLDTT_SUMMARY([MPI], [$bldtt_mpi])
])
