AC_PREREQ([2.69])
AC_INIT([libbldtt-starpu],
        m4_esyscmd_s([sed -n 's/^#define BLDTT_VERSION_[A-Z]* //p' include/bldtt.h | paste -sd. -]))
AC_CONFIG_SRCDIR([include/bldtt.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

# current:revision:age, by the rules of libtool's manual.
AC_SUBST([LIBRARY_VERSION], [0:0:0])

AC_PROG_CC
BLDTT_PROG_FORTRAN
AM_PROG_AR
LT_INIT
AC_CHECK_TOOL([OBJCOPY], [objcopy], [false])
m4_ifndef([PKG_PROG_PKG_CONFIG], [m4_fatal([pkg-config is missing (Debian: pkg-config)])])
PKG_PROG_PKG_CONFIG
AC_SEARCH_LIBS([dlopen], [dl])

BLDTT_COMPILER
BLDTT_ISA
BLDTT_STARPU
BLDTT_MPI
BLDTT_CUDA
BLDTT_OPENCL
BLDTT_FORTRAN
BLDTT_CMOCKA

AC_CONFIG_FILES([Makefile bldtt-starpu.pc])
AC_CONFIG_FILES([cmake/bldtt-starpu-config.cmake cmake/bldtt-starpu-config-version.cmake])
AC_OUTPUT
BLDTT_PRINT_SUMMARY
