/* Tables and PQR files as people save them give the right values, or a message with the cause. */
#include <stdlib.h>

#include "formats/number.h"
#include "tools/examples.h"

static const read_request PQR = {.name = "f.pqr", .strengths = 1};

static void numbers_are_correctly_rounded(void **state)
{
    (void)state;
    uint64_t bits = 1;
    for (int trial = 0; trial < 200000; trial++) {
        char text[400];
        number number;
        bits = bits * UINT64_C(6364136223846793005) + 1;
        const int exponent = trial % 2 ? trial % 61 - 30 : trial % 661 - 345;
        snprintf(text, sizeof text, "%llu.%03llue%d", (unsigned long long)bits >> trial % 64,
                 (unsigned long long)(bits >> 20) % 1000, exponent);
        assert_true(number_parse(span_of(text), &number));
        if (number.value != strtod(text, NULL))
            fail_msg("%s became %.17g", text, number.value);
    }
}

static void a_far_digit_breaks_a_tie(void **state)
{
    (void)state;
    char text[2100];
    number number;
    for (int last = 0; last < 2; last++) {
        snprintf(text, sizeof text, "9007199254740993.%02000d", last);
        assert_true(number_parse(span_of(text), &number));
        assert_true(number.value == 9007199254740992.0 + 2 * last);
    }
}

static void every_dialect_gives_the_same_rows(void **state)
{
    (void)state;
    static const example examples[] = {
        {"1.5 -2 300 0.25\n4 5 -6.125 -1", NULL},
        {"  1.5\t\t-2 300  .25 \r\n\r\n+4. 5 -6.125 -1\r\n\x1A", NULL},
        {"1.5,-2,300,0.25,\r4, 5 ,-6.125,-1,,\r,,,\r", NULL},
        {"1,5;-2;300;0,25\n4;5;-6,125;-1\n", NULL},
        {"1,5 -2 300 0,25\n4 5 -6,125 -1\n", NULL},
        {"1.5|-2|300|0.25\n4|5|-6.125|-1\n", NULL},
        {"\"1,5\",\"-2\",300,\"0,25\"\n4,5,\"-6,125\",'-1'\n", NULL},
        {"1.5D+00 -0.2d1 0.3+003 25.0-002\n4E0 5e+0 -6125e-3 -1\n", NULL},
        {"\xEF\xBB\xBF"
         "1.5,\xE2\x88\x92"
         "2,300\xC2\xA0,0.25\xA0\n4,5,-6.125,-1\n",
         NULL},
        {"D\xE9j\xE0 vu\n\n% a\n1.5 -2 300 0.25 # b\n! c\n// d\n4 5 -6.125 -1\n#", NULL},
        {"sep=;\nX;Y;Z;Charge\n1,5;-2;300;0,25\n4;5;-6,125;-1\n", NULL},
        {"ID,Mass,Z,Y,X\n7,0.25,300,-2,1.5\n8,-1,-6.125,5,4\n", NULL},
        {",x,y,z,q\n0,1.5,-2,300,0.25\n1,4,5,-6.125,-1\n", NULL},
        {"name,x,y,z,q,note\n\"a, \"\"b\"\"\",1.5,-2,300,0.25,\nO5' #2,4,5,-6.125,-1,c\n", NULL},
        {"name\tx\ty\tz\tq\nthe first\t1.5\t-2\t300\t0.25\n\t4\t5\t-6.125\t-1\n", NULL},
        {"x (\xC5) y (\xC5) z [\xC5] q/e\n1.5 -2 300 0.25\n4 5 -6.125 -1\n", NULL},
        {"# Columns: q x y z\n0.25,1.5,-2,300\n-1,4,5,-6.125\n", NULL},
        {"\"heat\",\"Points:0\",\"Points:1\",\"Points:2\"\n.25,1.5,-2,300\n-1,4,5,-6.125",
         "f:1: 'heat' is taken for the strength"},
        {"#\tq\tx\ty\tz\n0.25\t1.5\t-2\t300\n-1\t4\t5\t-6.125\n", NULL},
        {"#\tx\ty\tz\tq\n1\t1.5\t-2\t300\t0.25\n2\t4\t5\t-6.125\t-1\n", NULL},
        {"ATOM x y z q\nC 1.5 -2 300 0.25\nO 4 5 -6.125 -1\n", NULL},
        {"15e-1;-2;300;25e-2\n4;5;-6.125;-1\n", "f:2: the point in '-6.125' is taken to mark"},
        {"2\n1.5 -2 300 0.25\n4 5 -6.125 -1\n", "f:1: passed over '2'"},
        {"x,y,z,q\nm,m,m,C\n1.5,-2,300,0.25\n4,5,-6.125,-1\n", "f:2: passed over 'm,m,m,C'"},
        {"x y z vx q\n1.5 -2 300 9 0.25\n4 5 -6.125 9 -1\n", "f:1: passed over the column 'vx'"},
        {"a b c d\n1.5 -2 300 0.25\n4 5 -6.125 -1\n", "f:1: 'a b c d' does not name x, y and z"},
    };
    assert_all_read(&TABLE, examples, COUNT(examples));
}

static void wide_encodings_give_the_same_rows(void **state)
{
    (void)state;
    const uint16_t units[] = u"\uFEFFx,y,z,q\r\n1.5,\u22122,300,0.25\r\n4,5,-6.125,-1\r\n";
    for (int variant = 0; variant < 6; variant++) {
        const int big_endian = variant % 2, size = variant < 4 ? 2 : 4;
        char bytes[4 * COUNT(units)] = {0}, *end = bytes;
        for (size_t i = variant < 2; units[i]; i++, end += size) {
            end[big_endian ? size - 1 : 0] = (char)(units[i] & 0xFF);
            end[big_endian ? size - 2 : 1] = (char)(units[i] >> 8);
        }
        assert_reads(&TABLE, (span){bytes, end}, NULL, TWO_ROWS, 2, 4);
        particles set = {0};
        assert_false(read_example(&TABLE, (span){bytes, end - 1}, &set));
        assert_non_null(strstr(last_failure(), "f:3: broken UTF-"));
    }
}

static void broken_tables_name_the_line_and_the_cause(void **state)
{
    (void)state;
    static const example examples[] = {
        {"", "f: there are no rows"},
        {"x,y,z,q\n", "f: there are no rows"},
        {"1 2 3\n", "f:1: 3 columns, but this kernel needs"},
        {"1 2\n1 2 3 4\n", "f:1: 2 columns"},
        {"1 2 3 4\r\n\r\n1 2 3\r\n", "f:3: 3 columns, but the first row on line 1 has 4"},
        {"x,y,z,q\n1,5,2,5,3,5,4,5\n", "f:2: 8 columns, but the header on line 1 has 4"},
        {"1,2,abc,4\n1,2,3,4\n", "f:1: 'abc' in column 3 is not a number"},
        {"C 1 2 3 4\n", "add a header"},
        {"1,2,3,4\n1,,3,4\n", "f:2: column 2 is empty"},
        {"1\t2\t3\t4\t5\n1\t\t3\t4\t5\n", "f:2: 4 columns"},
        {"1 2 3 4\nTotal 2 3 4\n", "f:2: 'Total' in column 1"},
        {"id x y z q\n1 1 2 3 4\nTotal 1 2 3 4\n", "f:3: the row 'Total' sums up the others"},
        {"1,2,3,4\n#N/A,2,3,4\n", "f:2: '#N/A' in column 1"},
        {"1 2 3 NaN\n", "f:1: 'NaN' in column 4 is not a finite number"},
        {"1 2 1e999 4\n", "f:1: '1e999' in column 3 is not a finite"},
        {"1 2 3 0x10\n", "'0x10' in column 4"},
        {"1 2 3 1e\n", "'1e' in column 4"},
        {"1 2 3 4.0-5\n", "'4.0-5' in column 4"},
        {"1,234\t2\t3\t4\n", "f:1: the comma in '1,234' could mark decimals or thousands"},
        {"1,5;2;3;4\n1.234;2;3;4\n", "f:2: '1.234' and '1,5' on line 1 have different"},
        {"1;2;3;1.234,5\n", "'1.234,5' in column 4"},
        {"x,y,z,q\n1,2,3,\"4\n", "f:2: the quote in column 4 is not closed"},
        {"x,y,z,q,mass\n1,2,3,4,5\n", "f:1: both 'q' and 'mass' could be the strength"},
        {"x,y,z,q,q\n1,2,3,4,5\n", "both 'q' and 'q'"},
        {"x,y,z,x,q\n1,2,3,4,5\n", "f:1: both 'x' and 'x' could be x"},
        {"id,x,y,z\n1,2,3,4\n", "f:1: this kernel needs 1 strength, and 0 columns"},
        {"x,y,z,a,b\n1,2,3,4,5\n", "and 2 columns could hold one"},
        {"id,x,y,q\n1,2,3,4\n", "f:1: the header 'id,x,y,q' does not name x, y and z"},
        {"id,a,b,c,d\n1,2,3,4,5\n", "does not name x, y and z"},
        {"\x1F\x8B\x08", "gzip"},
        {"PK\3\4", "zip archive"},
    };
    assert_all_refused(&TABLE, examples, COUNT(examples));
}

static void names_place_the_strengths(void **state)
{
    (void)state;
    static const double expected[] = {1, 2, 3, 4, 5, 6, 7, 8, 9};
    static const struct {
        int strengths, columns;
        const char *names, *text;
    } cases[] = {
        {1, 6, NULL, "q10 x y z q1 q2\n6 1 2 3 4 5"},
        {1, 5, "Mass,q", "x y z q mass v\n1 2 3 5 4 0"},
        {2, 7, NULL, "x y z im1 im2 re1 re2\n1 2 3 5 7 4 6"},
        {3, 6, NULL, "Fz Fy Fx x y z\n6 5 4 1 2 3"},
        {4, 7, NULL, "x y z px py pz charge\n1 2 3 5 6 7 4"},
        {6, 9, NULL, "x y z nx ny nz f_x f_y f_z\n1 2 3 7 8 9 4 5 6"},
        {3, 6, NULL, "x y z force[1] force[2] force[3]\n1 2 3 4 5 6"},
        {4, 7, NULL, "mu_x_D mu_y_D mu_z_D x y z q_e\n5 6 7 1 2 3 4"},
        {1, 5, NULL, "x y z q[1] q[0]\n1 2 3 5 4"},
        {0, 3, NULL, "q z y x\n0 3 2 1"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const read_request request = {"f", cases[i].strengths, .strength_names = cases[i].names};
        assert_reads(&request, span_of(cases[i].text), NULL, expected, 1, cases[i].columns);
    }
    const read_request vectors = {.name = "f", .strengths = 3};
    assert_reads(&TABLE, span_of("x y z s1 s2\n1 2 3 4 5"), "'s1' is taken for a", expected, 1, 5);
    assert_reads(&vectors, span_of("id x y z u v s\n0 1 2 3 4 5 6"), "'u' is", expected, 1, 6);
    assert_reads(&vectors, span_of("1 2 3 4 5 6 7 8 9"), "several right-hand", expected, 1, 9);
    assert_reads(&(read_request){.name = "f"}, span_of("1 2 3 4"), "the first three", expected, 1,
                 3);

    static const example refused[] = {
        {"x y z fx fy w\n1 2 3 4 5 6", "names only some of this kernel's 3 strengths"},
        {"1 2 3 4 5 6 7", "7 columns, but this kernel needs x, y, z and then 3 strengths"},
        {"ATOM 1 N ALA 1 1.0 2.0 3.0 0.5 1.0", "a PQR file has one charge"},
    };
    assert_all_refused(&vectors, refused, COUNT(refused));
}

static void pqr_records_in_every_style(void **state)
{
    (void)state;
    static const example examples[] = {
        {"REMARK 1\nATOM 1 N ALA 1 1.5 -2 300 0.25 1\nHETATM 2 O HOH B 2 4 5 -6.125 -1 1\nEND",
         NULL},
        {"MODEL 1\r\nATOM      1  O5' DA  A1000A      1.500  -2.000 300.000  0.2500 1.8240  O\r\n"
         "TER\r\nHETATM10002 FE   HEM    -1       4.000   5.000  -6.125 -1.0000 1.3000 "
         "FE\r\nENDMDL",
         NULL},
        {"ATOM 1 N ALA 1 1.500-2.000 300.000 0.25 1.0\nATOM 2 N ALA 1 4.0 5.0-6.125-1.0 1.0", NULL},
    };
    assert_all_read(&PQR, examples, COUNT(examples));
    assert_all_read(&TABLE, examples, COUNT(examples)); /* known by their content alone */

    const double touching[] = {1234.567, -100.123, 2345.678, -0.834};
    assert_reads(&PQR,
                 span_of("HETATM10001  O   HOH A1000    1234.567-100.1232345.678 -0.834010.5000"),
                 NULL, touching, 1, 4);
}

static void broken_pqr_files_name_the_line(void **state)
{
    (void)state;
#define ATOM "ATOM 1 N ALA A 1 1.0 2.0 3.0 0.5 1.8"
    static const example examples[] = {
        {"REMARK\n", "f.pqr: there is no ATOM"},
        {ATOM "\nATOM 2 N ALA A 1 1.0 2.0 3.0 0.5\n", "f.pqr:2: an atom needs"},
        {"ATOM 2 N AA1 1 1.0 2.0 3.0 0.5\n", "f.pqr:1: an atom needs"},
        {"ATOM      1  N   ALA     1       1.500  -2.000 300.000  0.2500\n", "f.pqr:1: an atom"},
        {ATOM " 0.0\n", "f.pqr:1: an atom needs"},
        {ATOM ATOM, "f.pqr:1: an atom needs"},
        {"ATOM 2 N ALA 1 1.0 nan 3.0 0.5 1.8\n", "f.pqr:1: an atom needs"},
        {ATOM "\nTOM 2 N ALA 1 1.0 2.0 3.0 0.5 1.8\n", "f.pqr:2: 'TOM 2"},
    };
    assert_all_refused(&PQR, examples, COUNT(examples));
    assert_all_refused(&(read_request){.name = "f.pdb", .strengths = 1},
                       &(example){ATOM, "a PDB file has no charges"}, 1);
}

/* A NaN in the last row shows that a share of a .npy file touches no other rows. */
static void shares_partition_the_rows(void **state)
{
    (void)state;
    const char header[] =
        "\x93NUMPY\1\0\x3A\0{'descr': '<f4', 'fortran_order': False, 'shape': (5, 4)} ";
    const char tops[] = "\x40\x41\x42\x43\x7F"; /* 4, 16, 64, 256 and a NaN */
    char npy[sizeof header - 1 + 80] = {0}, *values = npy + sizeof header - 1;
    memcpy(npy, header, sizeof header - 1);
    for (int index = 0; index < 20; index++) {
        values[4 * index + 2] = index < 16 ? '\x80' : '\xC0';
        values[4 * index + 3] = tops[index / 4];
    }
    const span files[] = {{npy, npy + sizeof npy},
                          span_of("4. 4 4 4\n16 16 16 16\n64 64 64 64\n256 256 256 256\n1 1 1 1")};
    const double expected[] = {4, 4, 4, 4, 16, 16, 16, 16, 64, 64, 64, 64, 256, 256, 256, 256};
    for (int format = 0; format < 2; format++) {
        assert_reads(&(read_request){"f", 1, .share = {0, 3}}, files[format], NULL, expected, 2, 4);
        assert_reads(&(read_request){"f", 1, .share = {1, 3}}, files[format], NULL, expected + 8, 2,
                     4);
        assert_reads(&(read_request){"f", 1, .share = {6, 7}}, files[format], NULL, expected, 0, 4);
    }
    particles set = {0};
    assert_false(read_example(&(read_request){"f", 1, .share = {2, 3}}, files[0], &set));
    assert_string_equal(last_failure(), "f: the value at [4, 0] is nan");
    particles_free(&set);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_correctly_rounded),
        cmocka_unit_test(a_far_digit_breaks_a_tie),
        cmocka_unit_test(every_dialect_gives_the_same_rows),
        cmocka_unit_test(wide_encodings_give_the_same_rows),
        cmocka_unit_test(broken_tables_name_the_line_and_the_cause),
        cmocka_unit_test(names_place_the_strengths),
        cmocka_unit_test(pqr_records_in_every_style),
        cmocka_unit_test(broken_pqr_files_name_the_line),
        cmocka_unit_test(shares_partition_the_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
