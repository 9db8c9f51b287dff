# Prints an OpenCL file as a C array of its lines, with the project's headers pasted in once each.
# A header lies beside its includer, in the build folder or under the root.
# Usage: awk -v root=CODELETS_FOLDER -f embed.awk opencl/entry.cl

function exists(path,    line, found) {
    found = (path in seen) || (getline line < path) >= 0
    if (!(path in seen))
        close(path)
    return found
}

function paste(path,    folder, line, name, beside, status) {
    if (path in seen)
        return
    seen[path] = 1
    folder = path
    sub(/[^\/]*$/, "", folder)
    while ((status = (getline line < path)) > 0) {
        if (line ~ /^#include "/) {
            split(line, name, "\"")
            beside = folder name[2]
            paste(exists(beside) ? beside : exists(name[2]) ? name[2] : root "/" name[2])
        } else if (line !~ /^#include </) {
            gsub(/[\\"]/, "\\\\&", line)
            print "    \"" line "\\n\","
        }
    }
    if (status < 0) {
        print "cannot read " path > "/dev/stderr"
        exit 1
    }
}

BEGIN {
    print "#include \"opencl/programs.h\"\n"
    print "const char *const opencl_source[] = {"
    paste(root "/" ARGV[1])
    print "};\nconst unsigned opencl_source_lines = sizeof opencl_source / sizeof *opencl_source;"
}
