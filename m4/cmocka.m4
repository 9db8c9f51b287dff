# Sets HAVE_CMOCKA. Without it, `make check` fails, as most tests would not run.
AC_DEFUN([BLDTT_CMOCKA], [
AC_ARG_WITH([cmocka],
            [AS_HELP_STRING([--with-cmocka], [build the unit tests (default: if it is found)])])
bldtt_cmocka=no
AS_IF([test "$with_cmocka" != no], [PKG_CHECK_MODULES([CMOCKA], [cmocka], [bldtt_cmocka=yes], [:])])
AS_IF([test "$with_cmocka/$bldtt_cmocka" = yes/no],
      [AC_MSG_ERROR([pkg-config finds no cmocka (Debian: libcmocka-dev)])])
AM_CONDITIONAL([HAVE_CMOCKA], [test $bldtt_cmocka = yes])
BLDTT_SUMMARY([unit tests], [$bldtt_cmocka])
])
