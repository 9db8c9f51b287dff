# BLDTT_TRY_CFLAGS(FLAGS, [IF-ACCEPTED], [IF-NOT])
AC_DEFUN([BLDTT_TRY_CFLAGS], [
AC_MSG_CHECKING([whether $CC accepts $1])
bldtt_saved_cflags=$CFLAGS
CFLAGS="$CFLAGS -Werror $1"
AC_COMPILE_IFELSE([AC_LANG_SOURCE([int answer;])], [bldtt_accepted=yes], [bldtt_accepted=no])
CFLAGS=$bldtt_saved_cflags
AC_MSG_RESULT([$bldtt_accepted])
AS_IF([test $bldtt_accepted = yes], [$2], [$3])
])

# Sets BASE_CFLAGS, which every C file is compiled with.
AC_DEFUN([BLDTT_COMPILER], [
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
BASE_CFLAGS="-std=c11 -pthread -Wall -Wextra -fno-math-errno"
BLDTT_TRY_CFLAGS([$BASE_CFLAGS], [], [AC_MSG_ERROR([a C11 compiler like gcc or clang is needed])])
BLDTT_TRY_CFLAGS([-fno-semantic-interposition],
                 [BASE_CFLAGS="$BASE_CFLAGS -fno-semantic-interposition"])
AS_IF([test "$enable_werror" = yes], [BASE_CFLAGS="$BASE_CFLAGS -Werror"])
AC_SUBST([BASE_CFLAGS])
BLDTT_SUMMARY([compiler], [$CC $CFLAGS])
])
