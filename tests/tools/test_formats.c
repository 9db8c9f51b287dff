/* Each format is told by its content: it is read as its writer meant, or refused by its name. */
#include "tools/examples.h"

/* The rows of TWO_ROWS, bare and after their elements. */
#define XYZQ "1.5 -2 300 0.25\n4 5 -6.125 -1\n"
#define ATOMS "O 1.5 -2 300 0.25\nH 4 5 -6.125 -1\n"

static const read_request TARGETS = {.name = "f"};
static const double TWO_POINTS[] = {1.5, -2, 300, 4, 5, -6.125};

static void assert_all_read_as(const char *format, const example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        assert_all_read(&TABLE, &examples[i], 1);
        assert_string_equal(last_reading.format, format);
    }
}

static void xyz_files(void **state)
{
    (void)state;
    static const example examples[] = {
        {"2\n\n" ATOMS, NULL},
        {"  2\r\n-76.4 1 2 3 4\r\n8 1.5 -2 300 0.25\r\n1 4 5 -6.125 -1\r\n\r\n",
         "for atomic numbers"},
        {"2\nq x y z\nO 0.25 1.5 -2 300\nH -1 4 5 -6.125\n", NULL},
        {"2\n\nO 1.5 -2 300 0.25 9 9 9\nH 4 5 -6.125 -1 9 9 9", "later columns are passed over"},
        {"2\n\n" ATOMS "1\nnext\nO 9 9 9 9\n", "f: only frame 1 of 2 is read"},
        {"2\n\n" ATOMS "2\n\nO 9 9 9 9\n", "f:5: the last frame is cut short"},
    };
    assert_all_read_as("XYZ", examples, COUNT(examples));
    assert_reads(&TARGETS, span_of("2\n\n8 1.5 -2.0 300.0\n1 4.0 5.0 -6.125"), "for atomic numbers",
                 TWO_POINTS, 2, 3);
    assert_reads(&(read_request){"f.xyz", .strengths = 1}, span_of(examples[1].text), NULL,
                 TWO_ROWS, 2, 4);
    static const example refused[] = {
        {"1\n\nO 1 2 3\n", "f:3: this XYZ file has only elements and positions"},
        {"1\n\n8 1.0 2.0 3.0\n", "this XYZ file has only elements"},
        {"1\n\nO 1 2 3 4 5 6\n", "has 3 columns after x, y and z, but this kernel needs 1"},
        {"3\n\n" ATOMS, "f:1: the file ends before the last row of the XYZ frame"},
        {"1\n\n" ATOMS, "f:4: 'H 4 5 -6.125 -1' follows the atoms"},
        {"3\n\nO 1 2 3 4\n\nO 1 2 3 4\n", "f:1: this frame should have 3 rows, but has 2"},
    };
    assert_all_refused(&TABLE, refused, COUNT(refused));
}

static void a_table_under_a_count_stays_a_table(void **state)
{
    (void)state;
    const read_request named = {.name = "f.xyz", .strengths = 1};
    assert_reads(&named, span_of(XYZQ), NULL, TWO_ROWS, 2, 4);
    assert_reads(&named, span_of("2\ntitle\n" XYZQ), "passed over '2'", TWO_ROWS, 2, 4);
    const double grid[] = {1, 0, 0, 0.5, 2, 0, 0, 0.5};
    assert_reads(&named, span_of("2\n1 0 0 0.5\n2 0 0 0.5"), "passed over '2'", grid, 2, 4);
    assert_reads(&TABLE, span_of("2\n\n1 0 0 0.5\n2 0 0 0.5"), "passed over '2'", grid, 2, 4);
}

static void extended_xyz_files(void **state)
{
    (void)state;
#define START "2\nProperties=species:S:1:pos:R:3"
    static const example examples[] = {
        {START ":initial_charges:R:1 pbc=\"F F F\"\n" ATOMS, NULL},
        {"2\nnote=\"no \\\" Properties=a:R:1\" flag properties = \"Z:I:1:Charge:R:1:pos:R:3\"\n"
         "8 0.25 1.5 -2 300\n1 -1 4 5 -6.125\n",
         NULL},
        {START ":forces:R:3:fix:L:1:charge:R:1\nO 1.5 -2 300 9 9 9 T 0.25\nH 4 5 -6.125 9 9 9 F -1",
         NULL},
        {START ":masses:R:1:charges:R:1\nO 1.5 -2 300 16 0.25\nH 4 5 -6.125 1 -1",
         "'charges' is summed, and not 'masses'"},
        {START ":masses:R:1\n" ATOMS, "there are no charges, so 'masses' is summed"},
        {START ":q:R:1 Lattice=\"9 0 0 0 9 0 0 0 9\"\n" ATOMS, "f:2: the cell is periodic"},
        {START ":q:R:1 Lattice=[[9,0,0], [0,9,0], [0,0,9]] pbc=[F, F, F]\n" ATOMS, NULL},
    };
    assert_all_read_as("extended XYZ", examples, COUNT(examples));
    const span vectors = span_of("1\nProperties=velo:R:3:pos:R:3:forces:R:3\n7 8 9 1 2 3 4 5 6");
    assert_reads(&(read_request){"f", .strengths = 3}, vectors, NULL, (double[]){1, 2, 3, 4, 5, 6},
                 1, 6);
    assert_reads(&(read_request){"f", 3, .strength_names = "velo"}, vectors, NULL,
                 (double[]){1, 2, 3, 7, 8, 9}, 1, 6);
    static const example refused[] = {
        {START ":energy:R:1\n" ATOMS, "no column of this extended XYZ file is known to hold a"},
        {START ":initial_charges:R:1:charge_dft:R:1:charges:R:2\n" ATOMS, "could be the strength"},
        {START ":q:R\n" ATOMS, "f:2: Properties should list NAME:TYPE:WIDTH"},
        {START ":q:R:99999999999\n" ATOMS, "f:2: Properties should list"},
        {START ":q:R:1:id:I:1\n" ATOMS, "f:3: 5 columns, but the header on line 2 has 6"},
        {"2\nProperties=species:S:1:a:R:3:q:R:1\n" ATOMS, "Properties has no pos"},
    };
    assert_all_refused(&TABLE, refused, COUNT(refused));
}

#define STEP "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\n"
#define BOX "ITEM: BOX BOUNDS ff ff fs\n-2 2\n0 8\n-4 12\n"
#define DUMP(names, rows) STEP BOX "ITEM: ATOMS " names "\n" rows

static void lammps_dumps(void **state)
{
    (void)state;
    static const example examples[] = {
        {DUMP("id type q x y z vx", "2 1 0.25 1.5 -2 300 9\n1 1 -1 4 5 -6.125 9\n"), NULL},
        {"ITEM: UNITS\nreal\nITEM: TIME\n0.5\n" DUMP("element xu yu zu q ", ATOMS), NULL},
        {DUMP("xs ys zs q", "0.875 -0.25 19 0.25\n1.5 0.625 -0.1328125 -1\n"), NULL},
        {DUMP("xsu ysu zsu q", "0.875 -0.25 19 0.25\n1.5 0.625 -0.1328125 -1\n"), NULL},
        {DUMP("xu yu zu x y z q", "9 9 9 1.5 -2 300 0.25\n9 9 9 4 5 -6.125 -1"), "the wrapped"},
        {DUMP("x y z q", XYZQ) DUMP("x y z q", XYZQ) "ITEM: TIMEST", "only frame 1 of 3"},
        {STEP "ITEM: BOX BOUNDS ff pp ff\n0 1\n0 1\n0 1\nITEM: ATOMS x y z q\n" XYZQ,
         "f:5: the cell is periodic"},
    };
    assert_all_read_as("LAMMPS dump", examples, COUNT(examples));
    static const example refused[] = {
        {DUMP("id xs ys zs", XYZQ), "no column of this LAMMPS dump file is known to hold a charge"},
        {DUMP("id x y q", XYZQ), "has none of x y z"},
        {DUMP("x y z q", "1 2 3 4\n"), "f:1: the file ends before the last row"},
        {DUMP("x y z q", XYZQ "1 2 3 4\n"), "f:12: '1 2 3 4' follows the atoms"},
        {STEP "ITEM: ATOMS xs ys zs q\n" XYZQ, "scaled, but there are no BOX BOUNDS"},
        {STEP "ITEM: BOX BOUNDS xy xz yz\n0 1\n0 1\n0 1\nITEM: ATOMS x y z q\n" XYZQ,
         "f:6: this line of the box needs 3 numbers"},
        {"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ENTRIES\n1\nITEM: ENTRIES a\n1", "lists no atoms"},
    };
    assert_all_refused(&TABLE, refused, COUNT(refused));
}

/* The cell starts at (1, 2, 3), and its edges are (8, 0, 0), (-2, 4, 0) and (1, -1, 16). */
static void lammps_dumps_with_tilted_cells(void **state)
{
    (void)state;
#define SCALED "ITEM: ATOMS xs ys zs q\n0 0 0 7\n0.5 0.25 1 9\n"
    const double expected[] = {1, 2, 3, 7, 1 + 4 - 0.5 + 1, 2 + 1 - 1, 3 + 16, 9};
    const span bounds =
        span_of(STEP "ITEM: BOX BOUNDS xy xz yz ff ff ff\n-1 10 -2\n1 6 1\n3 19 -1\n" SCALED);
    const span edges =
        span_of(STEP "ITEM: BOX BOUNDS abc origin ff ff ff\n8 0 0 1\n-2 4 0 2\n1 -1 16 3\n" SCALED);
    assert_reads(&TABLE, bounds, NULL, expected, 2, 4);
    assert_reads(&TABLE, edges, NULL, expected, 2, 4);
    assert_reads(&(read_request){"f", 1, .column_names = "x,y,z,m"}, edges, NULL, expected, 2, 4);
}

static void a_frame_can_be_chosen(void **state)
{
    (void)state;
#define ATOM(values) "ATOM 1 N ALA 1 " values " 1.5\n"
    static const example examples[] = {
        {"1\n\nO 9 9 9 9\n\n2\n\n" ATOMS, NULL},
        {"1\nProperties=pos:R:3\n9 9 9\n2\nProperties=s:S:1:pos:R:3:q:R:1\n" ATOMS, NULL},
        {DUMP("x y z q", "9 9 9 9\n9 9 9 9\n") DUMP("x y z q", XYZQ), NULL},
        {"MODEL 1\n" ATOM("9.0 9 9 9") "ENDMDL\nMODEL 2\n" ATOM("1.5 -2 300 0.25")
             ATOM("4.0 5 -6.125 -1") "ENDMDL\nEND\n",
         NULL},
    };
    for (size_t i = 0; i < COUNT(examples); i++) {
        assert_all_read(&(read_request){"f", 1, .frame = 2}, &examples[i], 1);
        assert_int_equal(last_reading.frames, 2);
        assert_all_refused(&(read_request){"f", 1, .frame = 3},
                           &(example){examples[i].text, "there is no frame 3: the file has 2"}, 1);
    }
    assert_all_refused(&(read_request){"f", 1, .frame = 2}, &(example){XYZQ, "no frame 2"}, 1);
    assert_reads(&TABLE, span_of(ATOM("1.5 -2 300 0.25") "END\n" ATOM("4.0 5 -6.125 -1")),
                 "f:2: the atoms after this END", TWO_ROWS, 2, 4);
}

static void scalfmm_files(void **state)
{
    (void)state;
    static const example examples[] = {
        {"2 400.0 0 0 0\n" XYZQ, NULL},
        {"8 4\n2 400.0 0 0 0\n" XYZQ, NULL},
        {"8 4 3 1\n2\n400.0 0 0 0\n" XYZQ, NULL},
    };
    assert_all_read_as("ScalFMM", examples, COUNT(examples));
    const read_request named = {.name = "f.fma", .strengths = 1};
    assert_reads(&named, span_of("2 400 0 0 0\n1.5 -2 300 0.25 1\n4 5 -6.125 -1 1"),
                 "strength = column 4, and the later columns are passed over", TWO_ROWS, 2, 4);
    assert_all_refused(&named, &(example){"3 400 0 0 0\n" XYZQ, "counts 3 points, but has 2"}, 1);
}

static void pdb_files_are_told_by_their_content(void **state)
{
    (void)state;
#define PDB(first, second)                                                                         \
    "ATOM      1  O   HOH A   1       1.500  -2.000 300.000" first "\n"                            \
    "HETATM    2  O   HOH A   2       4.000   5.000  -6.125" second "\n"
    static const char *const files[] = {
        PDB("  1.00 20.00           O", "  0.50 20.00           O"),
        "HEADER    X\nUSER  MOD\n" PDB("  1.00120.00      SEGA O1-", "  1.00  2.00"),
        PDB("  1.00  0.00", "  1.00  0.00"),
        PDB("  1.00  1.50           O", "  1.00  1.50           O"),
        PDB("", ""),
        "ATOM 1 O HOH A 1 1.5 -2 300 1.00 20.00 O\nATOM 2 O HOH A 2 4.0 5 -6.125 1.00 20.00 O",
    };
    for (size_t i = 0; i < COUNT(files); i++) {
        const example refused = {files[i], "a PDB file has no charges"};
        assert_all_refused(&TABLE, &refused, 1);
        if (i != 2)
            assert_all_refused(&(read_request){"f.pqr", .strengths = 1}, &refused, 1);
        assert_reads(&TARGETS, span_of(files[i]), i == 1 ? "USER" : NULL, TWO_POINTS, 2, 3);
    }
    assert_reads(&(read_request){"f.pqr", .strengths = 1}, span_of(files[2]), "may be a PDB file",
                 (double[]){1.5, -2, 300, 1, 4, 5, -6.125, 1}, 2, 4);
    const span charged = span_of(PDB("  0.25  1.50", " -1.00  1.50"));
    assert_reads(&(read_request){"f.pqr", .strengths = 1}, charged, NULL, TWO_ROWS, 2, 4);
    assert_reads(&TABLE, charged, "may be a PDB file", TWO_ROWS, 2, 4);
}

static void formats_that_are_not_served_are_named(void **state)
{
    (void)state;
    static const example examples[] = {
        {"data_1ABC\n#\nloop_\n_atom_site.id\nATOM 1 N N . ALA A 1 1 ? 1.0 2.0 3.0 1.00 20.00 ?\n",
         "mmCIF"},
        {"water\n    1\n    1SOL     OW    1   0.126   1.624   1.679\n 1.8 1.8 1.8\n", "GRO"},
        {"# a\n@<TRIPOS>MOLECULE\n", "mol2"},
        {"a\n\n\n  3  2  0  0  0  0  0  0  0  0999 V2000\n", "SDF"},
        {"title\n\n2 atoms\n0.0 9.0 xlo xhi\n", "LAMMPS data"},
        {"Si\n1.0\n9 0 0\n0 9 0\n0 0 9\nSi\n1\nDirect\n0 0 0\n", "POSCAR"},
        {"# vtk DataFile Version 3.0\n" XYZQ, "VTK"},
        {"<?xml version=\"1.0\"?>\n<VTKFile type=\"PolyData\">\n", "VTK"},
        {"ply\nformat ascii 1.0\nend_header\n" XYZQ, "PLY"},
        {"%%MatrixMarket matrix array real general\n", "Matrix Market"},
        {"[[1, 2, 3, 4]]", "JSON"},
        {"\x89HDF\r\n\x1A\n", "HDF5"},
        {"SIMPLE  =                    T", "FITS"},
        {"PK\3\4", ".xlsx or NumPy's .npz"},
        {"BZh91AY&SY", "bzip2"},
    };
    assert_all_refused(&TABLE, examples, COUNT(examples));
    assert_all_refused(&(read_request){.name = "f.npy"}, &(example){"PK\3\4", ".npz"}, 1);
    assert_all_refused(&(read_request){.name = "a/F.CUBE"}, &(example){XYZQ, "Gaussian cube"}, 1);
    assert_reads(&TABLE, span_of("# from a V2000\n# xlo xhi\n" XYZQ), NULL, TWO_ROWS, 2, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(xyz_files),
        cmocka_unit_test(a_table_under_a_count_stays_a_table),
        cmocka_unit_test(extended_xyz_files),
        cmocka_unit_test(lammps_dumps),
        cmocka_unit_test(lammps_dumps_with_tilted_cells),
        cmocka_unit_test(a_frame_can_be_chosen),
        cmocka_unit_test(scalfmm_files),
        cmocka_unit_test(pdb_files_are_told_by_their_content),
        cmocka_unit_test(formats_that_are_not_served_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
