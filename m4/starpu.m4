# Sets STARPU_SERIES (1.4 or 1.3), and the flags of StarPU and hwloc.
AC_DEFUN([BLDTT_STARPU], [
AC_ARG_WITH([starpu],
            [AS_HELP_STRING([--with-starpu=SERIES], [1.4 or 1.3 (default: the newest found)])])
AS_CASE([$with_starpu],
        [1.3 | 1.4], [bldtt_wanted=$with_starpu],
        ["" | yes], [bldtt_wanted="1.4 1.3"],
        [AC_MSG_ERROR([--with-starpu takes 1.4 or 1.3; PKG_CONFIG_PATH says where it is])])
BLDTT_FIND_PRIVATE_STARPU
STARPU_SERIES=
for bldtt_series in $bldtt_wanted; do
    AS_IF([BLDTT_STARPU_OFFERS([starpu-$bldtt_series])], [STARPU_SERIES=$bldtt_series; break])
done
AS_IF([test -z "$STARPU_SERIES"], [AC_MSG_ERROR(
    [pkg-config finds no StarPU of series $bldtt_wanted. Install it (Debian: libstarpu-dev) or set PKG_CONFIG_PATH.])])
AC_SUBST([STARPU_SERIES])
PKG_CHECK_MODULES([STARPU], [starpu-$STARPU_SERIES])
PKG_CHECK_MODULES([HWLOC], [hwloc >= 2.0], [], [AC_MSG_ERROR(
    [pkg-config finds no hwloc 2. Install it (Debian: libhwloc-dev) or set PKG_CONFIG_PATH.])])
BLDTT_PRIVATE_STARPU_FLAGS

# Warnings in the headers of StarPU and of what it includes are not ours to mend.
STARPU_CFLAGS=$(echo " $STARPU_CFLAGS" | sed 's| -I| -isystem |g')

BLDTT_SUMMARY([StarPU], [$($PKG_CONFIG --modversion starpu-$STARPU_SERIES)${PRIVATE_STARPU:+, private}])
BLDTT_SUMMARY([hwloc], [$($PKG_CONFIG --modversion hwloc)])
])
