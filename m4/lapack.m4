# Sets LAPACK_CFLAGS and LAPACK_LIBS for LAPACKE and CBLAS, unless the user has.
AC_DEFUN([BLDTT_LAPACK], [
AC_ARG_VAR([LAPACK_CFLAGS], [compiler flags for lapacke.h and cblas.h])
AC_ARG_VAR([LAPACK_LIBS], [linker flags for LAPACKE and CBLAS])
AS_IF([test -z "$LAPACK_LIBS"], [
    for bldtt_modules in "lapacke openblas" openblas "lapacke cblas" "lapacke blas"; do
        PKG_CHECK_EXISTS([$bldtt_modules], [
            LAPACK_CFLAGS="$LAPACK_CFLAGS $($PKG_CONFIG --cflags $bldtt_modules)"
            LAPACK_LIBS=$($PKG_CONFIG --libs $bldtt_modules)
            break])
    done])

bldtt_saved_cppflags=$CPPFLAGS
bldtt_saved_libs=$LIBS
CPPFLAGS="$CPPFLAGS $LAPACK_CFLAGS"
LIBS="$LAPACK_LIBS -lm $LIBS"
AC_MSG_CHECKING([for LAPACKE and CBLAS])
AC_LINK_IFELSE(
    [AC_LANG_PROGRAM([[#include <cblas.h>
                       #include <lapacke.h>]],
                     [[double x = 1;
                       return cblas_dnrm2(1, &x, 1) < LAPACKE_dlamch('E');]])],
    [AC_MSG_RESULT([$LAPACK_LIBS])],
    [AC_MSG_RESULT([no])
     AC_MSG_ERROR([LAPACKE and CBLAS are needed. Install them (Debian: liblapacke-dev libopenblas-dev) or set LAPACK_CFLAGS and LAPACK_LIBS.])])
AC_CHECK_FUNCS([openblas_set_num_threads])
CPPFLAGS=$bldtt_saved_cppflags
LIBS=$bldtt_saved_libs
BLDTT_SUMMARY([LAPACK], [$LAPACK_LIBS])
])
