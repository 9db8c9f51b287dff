# BLDTT_SUMMARY(LABEL, VALUE) adds a row to the table that ends configure.
AC_DEFUN([BLDTT_SUMMARY], [
bldtt_summary="$bldtt_summary
$(printf '  %-18s %s' "$1" "$2")"
])

AC_DEFUN([BLDTT_PRINT_SUMMARY], [
BLDTT_SUMMARY([prefix], [$prefix])
AS_ECHO([""])
AS_ECHO(["$PACKAGE_STRING$bldtt_summary"])
AS_ECHO([""])
])
