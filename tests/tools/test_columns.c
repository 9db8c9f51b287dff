/* A table's columns are placed as its writer meant, or there is a warning or a refusal. */
#include "tools/examples.h"

/* The rows of TWO_ROWS, with the strength last and first. */
#define XYZQ "1.5 -2 300 0.25\n4 5 -6.125 -1\n"
#define QXYZ "0.25 1.5 -2 300\n-1 4 5 -6.125\n"

static void names_may_have_units_and_indices(void **state)
{
    (void)state;
    static const example examples[] = {
        {"# mass_msun x_pc y_pc z_pc\n" QXYZ, NULL},
        {"q_e x_nm y_nm z_nm\n" QXYZ, NULL},
        {"# M_sun xpc ypc zpc\n" QXYZ, NULL},
        {"massMsun xKpc yKpc zKpc\n" QXYZ, NULL},
        {"% M [1e10 Msun] X [kpc / h] Y [kpc / h] Z [kpc / h]\n" QXYZ, NULL},
        {"# m / kg  x / m  y / m  z / m\n" QXYZ, NULL},
        {"# mass in Msun, x in pc, y in pc, z in pc\n" QXYZ, NULL},
        {"# m pos[0] pos[1] pos[2]\n" QXYZ, NULL},
        {"Masses Coordinates_0 Coordinates_1 Coordinates_2\n" QXYZ, NULL},
        {"# q x1 x2 x3\n" QXYZ, NULL},
        {"# q r(1) r(2) r(3)\n" QXYZ, NULL},
        {"# 1:m 2:x 3:y 4:z\n" QXYZ, NULL},
        {"#m(1) x(2) y(3) z(4)\n" QXYZ, NULL},
        {"# [1]m [2]x [3]y [4]z\n" QXYZ, NULL},
        {"# (1) m (2) rx (3) ry (4) rz\n" QXYZ, NULL},
        {"partial_charge Position.X Position.Y Position.Z\n" QXYZ, NULL},
        {"|   m |   x |   y |   z |\n" QXYZ, NULL},
        {"# m x y z\n# x, y and z are in parsecs\n" QXYZ, NULL},
        {"# Column 1: mass [Msun]\n# Column 2: x [pc]\n# Column 3: y\n# Column 4: z\n" QXYZ, NULL},
        {"#  1 MASS  Total\n#  2 X_IMAGE  Along x\n#  3 Y_IMAGE\n#  4 Z_IMAGE\n" QXYZ,
         "f:1: 'X_IMAGE', 'Y_IMAGE' and 'Z_IMAGE' are taken for x, y and z"},
        {"SubhaloMass SubhaloPos_0 SubhaloPos_1 SubhaloPos_2\n" QXYZ,
         "'SubhaloMass' is taken for the strength"},
        {"z x_mpc y_mpc z_mpc m\n9 1.5 -2 300 0.25\n9 4 5 -6.125 -1", "passed over the column 'z'"},
        {"Z x y z q\n8 1.5 -2 300 0.25\n1 4 5 -6.125 -1", "passed over the column 'Z'"},
        {"x y z mass_err m_kg\n1.5 -2 300 9 0.25\n4 5 -6.125 9 -1", "the column 'mass_err'"},
        {"x y z q mass_amu\n1.5 -2 300 0.25 9\n4 5 -6.125 -1 9", "the column 'mass_amu'"},
        {"v_x v_y v_z x_m y_m z_m m\n9 9 9 1.5 -2 300 0.25\n9 9 9 4 5 -6.125 -1", "column 'v_x'"},
    };
    assert_all_read(&TABLE, examples, COUNT(examples));
    static const example refused[] = {
        {"x,y,z,partial_charge,mass\n1,2,3,4,5", "both 'partial_charge' and 'mass' could be"},
        {"x,y,z,q_a,q_b\n1,2,3,4,5", "both 'q_a' and 'q_b' could be"},
        {"x,y,z,m,q_mulliken\n1,2,3,4,5", "both 'm' and 'q_mulliken' could be"},
        {"x_pc y_pc z_pc x_kpc y_kpc z_kpc m\n1 2 3 4 5 6 7", "both 'x_pc' and 'x_kpc' could be x"},
        {"# x_pc y_pc z_pc\n1 2 3", "needs x, y, z and then 1 strength"},
        {"# a x_pc y_pc z_pc b\n1 2 3 4 5", "2 columns could hold one"},
    };
    assert_all_refused(&TABLE, refused, COUNT(refused));
}

static void no_comment_that_may_be_a_header_is_dropped_unsaid(void **state)
{
    (void)state;
    static const example examples[] = {
        {"# east north up load\n" XYZQ, "f:1: this comment may be a header"},
        {"// a,b,c,d\n// from a run\n" XYZQ, "so x = column 1, y = column 2, z = column 3, str"},
        {"# Fields: a (m) b (m) c (m) d (C)\n" XYZQ, "f:1: this comment may be a header"},
        {"# id x y z q\n" XYZQ, "f:1: this comment may be a header"},
        {"# 1 east\n# 2 north\n# 3 up\n# 4 load\n" XYZQ, "f:1: this comment may be a header"},
        {"# x y z q\n1.5 -2 300 0.25\n# q z y x\n4 5 -6.125 -1", "f:3: another header"},
        {"# two points\n# 1 2 3 4\n" XYZQ, NULL},
    };
    assert_all_read(&TABLE, examples, COUNT(examples));
    assert_reads(&TABLE, span_of("# x_pc y_pc z_pc a b\n1 2 3 4 5"), "may be a header",
                 (double[]){1, 2, 3, 4, 5}, 1, 5);
}

static void tables_of_r_and_pandas(void **state)
{
    (void)state;
    static const example examples[] = {
        {"\"q\" \"x\" \"y\" \"z\"\n\"1\" 0.25 1.5 -2 300\n\"2\" -1 4 5 -6.125\n", NULL},
        {"\"x\",\"y\",\"z\",\"q\"\n\"9\",1.5,-2,300,0.25\n\"3\",4,5,-6.125,-1\n", NULL},
        {"\"V1\" \"V2\" \"V3\" \"V4\"\n\"1\" 1.5 -2 300 0.25\n\"2\" 4 5 -6.125 -1\n", NULL},
        {"\"\";\"X1\";\"X2\";\"X3\";\"X4\"\n\"a\";1,5;-2;300;0,25\n\"b\";4;5;-6,125;-1\n", NULL},
        {"x y z q\nO 1.5 -2 300 0.25\nH 4 5 -6.125 -1\n", NULL},
        {"col0 col1 col2 col3\n" XYZQ, NULL},
        {",0,1,2,3\n0,1.5,-2,300,0.25\n1,4,5,-6.125,-1\n", NULL},
        {"\t0\t1\t2\t3\n7\t1.5\t-2\t300\t0.25\n3\t4\t5\t-6.125\t-1\n", "to number the rows"},
        {",Unnamed: 0,0,1,2,3\n0,0,1.5,-2,300,0.25\n1,1,4,5,-6.125,-1\n", NULL},
        {"star,0,1,2,3\na,1.5,-2,300,0.25\nb,4,5,-6.125,-1\n", "f:1: this line counts the col"},
        {"0,1,2,3\n1.5,-2.0,300.0,0.25\n4.0,5.0,-6.125,-1.0\n", "f:1: this line counts the col"},
        {"  x y z q\n0 1.5 -2 300 0.25\n4 4 5 -6.125 -1\n", "taken to number the rows"},
        {"  0 1 2 3\n0 1.5 -2 300 0.25\n1 4 5 -6.125 -1\n", "taken to number the rows"},
    };
    assert_all_read(&TABLE, examples, COUNT(examples));
    static const example refused[] = {
        {"x y z q\n1.5 2 3 4 5\n2.5 2 3 4 5", "f:2: 5 columns, but the header on line 1 has 4"},
        {"0 1 2 3\n1.5 2 3 4 5\n2.5 2 3 4 5", "f:2: 5 columns, but line 1 has 4"},
        {"\"a\" \"b\" \"c\" \"d\"\n\"1\" 1 2 3 4", "does not name x, y and z"},
    };
    assert_all_refused(&TABLE, refused, COUNT(refused));
}

static void numbers_that_may_be_labels_bring_a_warning(void **state)
{
    (void)state;
    const double with_ids[] = {1, 5, 5, 5, 2, 6, 6, 6, 3, 7, 7, 7};
    assert_reads(&TABLE, span_of("1 5 5 5\n2 6 6 6\n3 7 7 7"), "counts the rows", with_ids, 3, 4);
    const double on_a_line[] = {0, 0, 0, 1, 1, 0, 0, 1, 2, 0, 0, 1};
    assert_reads(&TABLE, span_of("0 0 0 1\n1 0 0 1\n2 0 0 1"), NULL, on_a_line, 3, 4);
    const double with_header[] = {0, 1, 2, 3, 0.5, 5, 5, 5};
    assert_reads(&TABLE, span_of("0,1,2,3\n0.5,5,5,5"), "counts the columns", with_header, 2, 4);
    const double with_box[] = {2, 9, 9, 9, 1.5, -2, 300, 0.25, 4, 5, -6.125, -1};
    assert_reads(&TABLE, span_of("2 9 9 9\n" XYZQ), "f:1: this line starts with the number of rows",
                 with_box, 3, 4);
}

static void an_option_names_the_columns(void **state)
{
    (void)state;
    static const double expected[] = {1, 2, 3, 4, 5, 6, 7};
    static const struct {
        int strengths, columns;
        const char *names, *text;
    } cases[] = {
        {1, 4, "q,x,y,z,-,-,-", "4 1 2 3 9 9 9"},
        {1, 4, "-,-,-,-,x,y,z,anything", "a b c d 1 2 3 4"},
        {1, 4, "id,z,y,x,mass", "x;y;z;q;n\n9;3;2;1;4"},
        {1, 4, "-,x,y,z,q", "a,b,c,d,e\n9,1,2,3,4"},
        {1, 4, "x,y,z,q,-", "1,2,3,4,"},
        {1, 5, "q,x,y,z,q", "4 1 2 3 5"},
        {1, 5, "q2,x,y,z,q1", "5 1 2 3 4"},
        {3, 6, "fz,fy,fx,x,y,z", "6 5 4 1 2 3"},
        {4, 7, "x,y,z,q,q,q,q", "1 2 3 4 5 6 7"},
        {1, 4, "-,x,y,z,-,q", "1\n\nO 1 2 3 9 4"},
        {0, 3, "-,x,y,z", "9 1 2 3"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const read_request request = {"f", cases[i].strengths, .column_names = cases[i].names};
        assert_reads(&request, span_of(cases[i].text), NULL, expected, 1, cases[i].columns);
        assert_string_equal(last_reading.placed_by, "option");
    }
    static const example refused[] = {
        {"1 2 3 4 5", "f:1: 5 columns, but --columns names 4"},
        {"1 2 3", "f:1: 3 columns, but --columns names 4"},
        {"ATOM 1 N ALA 1 1.0 2.0 3.0 0.5 1.0", "--columns does not apply"},
    };
    assert_all_refused(&(read_request){"f", 1, .column_names = "q,x,y,z"}, refused, COUNT(refused));
}

static void a_long_list_of_strengths_is_shortened(void **state)
{
    (void)state;
    const double row[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
    assert_reads(&TABLE, span_of("1 2 3 4 5 6 7 8 9 10 11 12"), "column 9, ..., column 12;", row, 1,
                 12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_may_have_units_and_indices),
        cmocka_unit_test(no_comment_that_may_be_a_header_is_dropped_unsaid),
        cmocka_unit_test(tables_of_r_and_pandas),
        cmocka_unit_test(numbers_that_may_be_labels_bring_a_warning),
        cmocka_unit_test(an_option_names_the_columns),
        cmocka_unit_test(a_long_list_of_strengths_is_shortened),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
