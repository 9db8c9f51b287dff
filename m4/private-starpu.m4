# A private StarPU is one from scripts/build-starpu.sh, which is installed with the library.

# Sets PRIVATE_STARPU to its folder, or to nothing, and shows it to pkg-config.
AC_DEFUN([BLDTT_FIND_PRIVATE_STARPU], [
AC_ARG_WITH([private-starpu],
            [AS_HELP_STRING([--with-private-starpu=FOLDER],
                            [use and install the StarPU that scripts/build-starpu.sh made there
                             (default: starpu, if the build folder has it)])], [], [
    with_private_starpu=no
    test ! -f starpu/recipe || test -n "$with_starpu" || with_private_starpu=starpu])
PRIVATE_STARPU=
bldtt_public_path=$PKG_CONFIG_PATH
AS_IF([test "$with_private_starpu" != no], [
    test -f "$with_private_starpu/recipe" ||
        AC_MSG_ERROR([scripts/build-starpu.sh has made no StarPU in $with_private_starpu])
    PRIVATE_STARPU=$(cd "$with_private_starpu" && pwd)
    export PKG_CONFIG_PATH="$PRIVATE_STARPU/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}"
    AC_DEFINE_UNQUOTED([PRIVATE_STARPU], ["$PRIVATE_STARPU"],
                       [Here so that a change of StarPU compiles everything again.])])
AC_SUBST([PRIVATE_STARPU])
AC_SUBST([privatestarpudir], ['${libdir}/bldtt-starpu'])
AM_CONDITIONAL([PRIVATE_STARPU], [test -n "$PRIVATE_STARPU"])
])

# BLDTT_STARPU_OFFERS(MODULE) is a test, which never mixes the system's modules with private ones.
AC_DEFUN([BLDTT_STARPU_OFFERS],
[{ test -z "$PRIVATE_STARPU" || test -f "$PRIVATE_STARPU/lib/pkgconfig/$1.pc"; } && $PKG_CONFIG --exists $1])

# BLDTT_DROP_PRIVATE_PATHS(VARIABLE) leaves the folder to scripts/local.am, as installing changes it.
AC_DEFUN([BLDTT_DROP_PRIVATE_PATHS], [
AS_IF([test -n "$PRIVATE_STARPU"], [$1=$(echo " $$1" | sed "s| [[^ ]]*$PRIVATE_STARPU/[[^ ]]*||g")])
])

# Sets the flags that give a user's program the library's own StarPU.
AC_DEFUN([BLDTT_PRIVATE_STARPU_FLAGS], [
BLDTT_DROP_PRIVATE_PATHS([STARPU_LIBS])
INSTALLED_STARPU_CFLAGS=$STARPU_CFLAGS
AS_IF([test -n "$PRIVATE_STARPU"], [
    PRIVATE_STARPU_LDFLAGS="-L$privatestarpudir/lib -Wl,-rpath,$privatestarpudir/lib"
    PRIVATE_STARPU_CFLAGS=-I$privatestarpudir/include/starpu/$STARPU_SERIES
    BLDTT_DROP_PRIVATE_PATHS([INSTALLED_STARPU_CFLAGS])
    INSTALLED_STARPU_CFLAGS=$PRIVATE_STARPU_CFLAGS$INSTALLED_STARPU_CFLAGS
    # A program may ask pkg-config for the system's StarPU as well, and first. It links ours all the
    # same, so the other's headers must lose: -isystem overrides an -I of the same folder.
    for bldtt_flag in $(PKG_CONFIG_PATH=$bldtt_public_path \
                        $PKG_CONFIG --silence-errors --cflags-only-I starpu-$STARPU_SERIES); do
        AS_CASE([$bldtt_flag], [*/starpu/$STARPU_SERIES],
                [PRIVATE_STARPU_CFLAGS="$PRIVATE_STARPU_CFLAGS -isystem ${bldtt_flag@%:@-I}"])
    done])
AC_SUBST([INSTALLED_STARPU_CFLAGS])
AC_SUBST([PRIVATE_STARPU_CFLAGS])
AC_SUBST([PRIVATE_STARPU_LDFLAGS])
])
