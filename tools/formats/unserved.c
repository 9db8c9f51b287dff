/* Formats that are known but not served, so that the refusal can name them. */
#include <fnmatch.h>
#include <string.h>

#include "formats/readers.h"

#define TO_TABLE "save x, y, z and the strengths as a text table or a .npy file"
#define TO_ATOMS "convert it to PQR, or to extended XYZ with charges"
#define UNPACK(program) "unpack it, as in '" program " FILE | bldtt sum -'"

static bool refuse(const char *path, const char *format, const char *advice)
{
    return FAILURE("%s: this is %s, which is not read; %s", path, format, advice);
}

/* ---- By their first bytes -------------------------------------------------------------------- */

#define AT(offset, bytes) offset, bytes, sizeof(bytes) - 1

static const struct {
    size_t offset;
    const char *bytes;
    size_t size;
    const char *format, *advice;
} SIGNATURES[] = {
    {AT(0, "\x1F\x8B"), "a gzip file", UNPACK("zcat")},
    {AT(4, "1AY&SY"), "a bzip2 file", UNPACK("bzcat")},
    {AT(0, "\xFD\x37zXZ"), "an xz file", UNPACK("xzcat")},
    {AT(0, "\x28\xB5\x2F\xFD"), "a Zstandard file", UNPACK("zstdcat")},
    {AT(257, "ustar\0"), "a tar archive", "unpack it"},
    {AT(257, "ustar  \0"), "a tar archive", "unpack it"},
    {AT(0, "PK\3\4"), "a zip archive, such as Excel's .xlsx or NumPy's .npz", TO_TABLE},
    {AT(0, "\xD0\xCF\x11\xE0"), "an Excel .xls file", TO_TABLE},
    {AT(0, "MATLAB 5.0 MAT"), "a MATLAB file", TO_TABLE},
    {AT(0, "MATLAB 7.3 MAT"), "a MATLAB file", TO_TABLE},
    {AT(0, "\x89HDF"), "an HDF5 file", TO_TABLE},
    {AT(0, "CDF\1"), "a NetCDF file", TO_TABLE},
    {AT(0, "CDF\2"), "a NetCDF file", TO_TABLE},
    {AT(0, "CDF\5"), "a NetCDF file", TO_TABLE},
    {AT(0, "SIMPLE  ="), "a FITS file", TO_TABLE},
    {AT(0, "PAR1\x15"), "a Parquet file", TO_TABLE},
    {AT(0, "ARROW1\0"), "an Arrow or Feather file", TO_TABLE},
    {AT(0, "SQLite format 3"), "an SQLite database", TO_TABLE},
    {AT(0, "root\0"), "a ROOT file", TO_TABLE},
    {AT(0, "\x80\4\x95"), "a Python pickle", TO_TABLE},
    {AT(0, "\x80\5\x95"), "a Python pickle", TO_TABLE},
    {AT(0, "# vtk DataFile"), "a VTK file", TO_TABLE},
    {AT(0, "ply\nformat"), "a PLY file", TO_TABLE},
    {AT(0, "ply\r\nformat"), "a PLY file", TO_TABLE},
    {AT(0, "$MeshFormat"), "a Gmsh file", TO_TABLE},
    {AT(0, "\0\1\0\0"), "a GADGET snapshot", TO_TABLE},
    {AT(0, "\x08\0\0\0HEAD"), "a GADGET snapshot", TO_TABLE},
    {AT(0, "\x54\0\0\0CORD"), "a DCD trajectory", TO_ATOMS},
    {AT(0, "\0\0\x07\xCB"), "an XTC trajectory", TO_ATOMS},
    {AT(0, "\0\0\x07\xC9"), "a TRR trajectory", TO_ATOMS},
    {AT(0, "- of UlmASE"), "an ASE trajectory", TO_ATOMS},
    {AT(8, "DUMPATOM\1"), "a binary LAMMPS dump", "write it as text"},
    {AT(8, "DUMPCUSTOM\1"), "a binary LAMMPS dump", "write it as text"},
};

/* ---- By their names, and by their first lines ------------------------------------------------ */

enum { MAX_PATTERNS = 3 };

/* The patterns are the shell's. Those of a name are in lower case. */
static const struct {
    const char *format, *advice;
    const char *names[MAX_PATTERNS], *lines[MAX_PATTERNS];
} TEXTS[] = {
    {"a CIF or mmCIF file",
     TO_ATOMS,
     {"*.cif", "*.mmcif"},
     {"loop_", "_entry.id *", "_atom_site*"}},
    {"a GROMACS GRO file",
     TO_ATOMS,
     {"*.gro"},
     {"[ 0-9][ 0-9][ 0-9][ 0-9][0-9][A-Za-z]?????????????[0-9]????.???????.???????.*",
      "[ 0-9][ 0-9][ 0-9][ 0-9][0-9][0-9][A-Za-z]????????????[0-9]????.???????.???????.*"}},
    {"a Tripos mol2 file", TO_ATOMS, {"*.mol2"}, {"@<TRIPOS>*"}},
    {"an MDL molfile or SDF file", TO_ATOMS, {"*.mol", "*.sdf"}, {"[0-9 ]* V[23]000"}},
    {"a PSF file", TO_ATOMS, {"*.psf"}, {"[0-9 ]* !NTITLE*"}},
    {"an Amber topology", TO_ATOMS, {"*.prmtop", "*.parm7"}, {"%FLAG *"}},
    {"a LAMMPS data file", "write a dump with 'id q x y z'", {NULL}, {"[0-9 .-]* xlo xhi*"}},
    {"a VASP POSCAR file", TO_ATOMS, {"poscar", "contcar", "*.vasp"}, {"Direct", "Selective d*"}},
    {"a Gaussian cube file", TO_ATOMS, {"*.cube", "*.cub"}, {"*OUTER LOOP: X, MIDDLE LOOP*"}},
    {"an XSF file", TO_ATOMS, {"*.xsf"}, {"PRIMCOORD*"}},
    {"a VTK file", TO_TABLE, {"*.vt[ikprsu]"}, {"*<VTKFile *"}},
    {"a VOTable", TO_TABLE, {"*.vot"}, {"*<VOTABLE *"}},
    {"a CDS machine-readable table", TO_TABLE, {"*.mrt"}, {"Byte-by-byte Description*"}},
    {"an HTML file", TO_TABLE, {"*.html"}, {"<table*", "<!DOCTYPE html*"}},
    {"an XML file", TO_TABLE, {"*.xml"}, {"<[?]xml *"}},
    {"a JSON file", TO_TABLE, {"*.json"}, {"{\"*", "\\[[[{]*", "[[{]"}},
    {"a Matrix Market file", TO_TABLE, {"*.mtx"}, {"%%MatrixMarket *"}},
    {"a PCD point cloud", TO_TABLE, {"*.pcd"}, {"# .PCD *"}},
    {"an STL mesh", TO_TABLE, {"*.stl"}, {"*facet normal *"}},
    {"an OBJ mesh", TO_TABLE, {"*.obj"}, {"mtllib *"}},
    {"an OFF mesh", TO_TABLE, {"*.off"}, {"OFF"}},
    {"a Tipsy snapshot", TO_TABLE, {"*.tipsy"}, {NULL}},
    {"a binary ScalFMM file", "write it as text, in a .fma file", {"*.bfma"}, {NULL}},
};

static bool matches(const char *const patterns[MAX_PATTERNS], span text, bool lower_case)
{
    char copy[256] = "";
    for (size_t i = 0; i < span_size(text) && i + 1 < sizeof copy; i++)
        copy[i] = (char)(text.begin[i] | (lower_case && is_letter(text.begin[i]) ? 0x20 : 0));
    for (int i = 0; i < MAX_PATTERNS && patterns[i]; i++)
        if (fnmatch(patterns[i], copy, 0) == 0)
            return true;
    return false;
}

static bool check_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    for (size_t i = 0; i < sizeof TEXTS / sizeof *TEXTS; i++)
        if (matches(TEXTS[i].names, span_of(slash ? slash + 1 : path), true))
            return refuse(path, TEXTS[i].format, TEXTS[i].advice);
    return true;
}

bool check_text(const char *path, span text)
{
    enum { FIRST_LINES = 40 };
    for (size_t i = 0; i < sizeof TEXTS / sizeof *TEXTS; i++) {
        lines lines = {.rest = text};
        for (span line; lines.number < FIRST_LINES && lines_next(&lines, &line);)
            if (matches(TEXTS[i].lines, (span){line.begin, span_trim(line).end}, false))
                return refuse(path, TEXTS[i].format, TEXTS[i].advice);
    }
    return check_name(path);
}

bool check_signature(const char *path, span bytes)
{
    enum { FIRST_BYTES = 256 };
    for (size_t i = 0; i < sizeof SIGNATURES / sizeof *SIGNATURES; i++)
        if (span_size(bytes) >= SIGNATURES[i].offset + SIGNATURES[i].size &&
            memcmp(bytes.begin + SIGNATURES[i].offset, SIGNATURES[i].bytes, SIGNATURES[i].size) ==
                0)
            return refuse(path, SIGNATURES[i].format, SIGNATURES[i].advice);
    /* What is not text will not get as far as check_text(). */
    const size_t size = span_size(bytes) < FIRST_BYTES ? span_size(bytes) : FIRST_BYTES;
    return !memchr(bytes.begin, 0, size) || check_name(path);
}
