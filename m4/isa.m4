# Sets AVX2_CFLAGS, AVX512_CFLAGS and HAVE_X86. Only the loops are compiled with these flags, and
# the library picks among them when it runs.
AC_DEFUN([BLDTT_ISA], [
bldtt_isas=portable
AS_CASE([$host_cpu], [x86_64 | amd64], [
    bldtt_avx2="-mavx2 -mfma"
    bldtt_avx512="$bldtt_avx2 -mavx512f -mavx512dq -mavx512vl"
    BLDTT_TRY_CFLAGS([$bldtt_avx512], [
        AVX2_CFLAGS=$bldtt_avx2
        AVX512_CFLAGS=$bldtt_avx512
        bldtt_isas="avx512 avx2 portable"
        AC_DEFINE([HAVE_X86], [1], [Define if the AVX2 and AVX-512 loops are built.])])])
AC_SUBST([AVX2_CFLAGS])
AC_SUBST([AVX512_CFLAGS])
AM_CONDITIONAL([HAVE_X86], [test -n "$AVX2_CFLAGS"])
BLDTT_SUMMARY([instruction sets], [$bldtt_isas])
])
