# Turns the macros and enumerators of the headers into Fortran parameters, so that they cannot differ.
function declare(name, value,    type) {
    gsub(/[(),]/, "", value)
    type = name == "BLDTT_TARGETS_ARE_SOURCES" ? "integer(c_int64_t)" : "integer(c_int)"
    if (sub(/e/, "d", value))
        type = "real(c_double)"
    print type ", parameter :: " name " = " value
}

BEGIN { print "! Generated from the C headers." }
$1 == "#define" && $2 ~ /^BLDTT_/ && NF > 2 { declare($2, $3) }
$1 ~ /^BLDTT_/ && $2 == "=" { declare($1, $3) }
