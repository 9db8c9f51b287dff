# Finds FC. This comes before LT_INIT, which must know whether there is one.
AC_DEFUN([BLDTT_PROG_FORTRAN], [
AC_ARG_ENABLE([fortran],
              [AS_HELP_STRING([--enable-fortran],
                              [build the Fortran module (default: if there is a compiler)])])
AS_IF([test "$enable_fortran" = no], [FC=no])
AC_PROG_FC
])

# Sets HAVE_FORTRAN, AM_FCFLAGS and fmoddir.
AC_DEFUN([BLDTT_FORTRAN], [
bldtt_fortran=no
AS_IF([test -n "$FC" && test "$FC" != no], [
    AC_LANG_PUSH([Fortran])
    AC_MSG_CHECKING([whether $FC can leave out an argument of a C function])
    AC_LINK_IFELSE([[
      program probe
        use, intrinsic :: iso_c_binding
        interface
          subroutine f(x) bind(c)
            import
            real(c_double), optional :: x(*)
          end subroutine
        end interface
      end program]], [bldtt_fortran=$FC; AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no])])
    AC_LANG_POP([Fortran])])
AS_IF([test "$enable_fortran/$bldtt_fortran" = yes/no],
      [AC_MSG_ERROR([a Fortran 2018 compiler is needed. Install one (Debian: gfortran) or set FC.])])

# Flang also claims to be GNU, but has other flags.
AS_IF([$FC --version 2>/dev/null | grep -q '^GNU Fortran'], [
    AM_FCFLAGS="-std=f2018 -Wall -Wextra -frecursive"
    AS_IF([test "$enable_werror" = yes], [AM_FCFLAGS="$AM_FCFLAGS -Werror"])])
AC_SUBST([AM_FCFLAGS])

# Not includedir: a module file suits one compiler, and pkg-config drops -I/usr/include.
AC_SUBST([fmoddir], ['${libdir}/bldtt-starpu/fortran'])
AM_CONDITIONAL([HAVE_FORTRAN], [test "$bldtt_fortran" != no])
AC_CONFIG_FILES([fortran/bldtt-starpu-fortran.pc])
BLDTT_SUMMARY([Fortran], [$bldtt_fortran])
])
