/* The names of the columns of fields that no built-in kernel has. */
#include "examples.h"
#include "formats/write.h"

#include <stdlib.h>

static void assert_header(const bldtt_field *fields, int right_hand_sides, int order,
                          const char *expected)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    assert_non_null(stream);
    write_csv_header(
        stream, &(results){.right_hand_sides = right_hand_sides, .fields = fields, .order = order});
    fclose(stream);
    assert_string_equal(text, expected);
    free(text);
}

static void columns_are_named_after_fields(void **state)
{
    (void)state;
    const bldtt_field flow[3] = {{"p", BLDTT_FIELD_SCALAR, 1, 1},
                                 {"s", BLDTT_FIELD_SYMMETRIC_TENSOR, 6, 1}};
    assert_header(flow, 1, false, "p,s_xx,s_yy,s_zz,s_xy,s_xz,s_yz\n");
    const bldtt_field wave[3] = {{"e", BLDTT_FIELD_VECTOR, 3, 2},
                                 {"div", BLDTT_FIELD_SCALAR, 1, 2}};
    assert_header(wave, 1, false,
                  "e_real_x,e_imaginary_x,e_real_y,e_imaginary_y,e_real_z,e_imaginary_z,"
                  "div_real,div_imaginary\n");
    assert_header(wave + 1, 2, false, "real_1,imaginary_1,real_2,imaginary_2\n");
    assert_header((bldtt_field[2]){flow[0]}, 1, 2,
                  "p,p_gradient_x,p_gradient_y,p_gradient_z,p_hessian_xx,p_hessian_yy,p_hessian_zz,"
                  "p_hessian_xy,p_hessian_xz,p_hessian_yz\n");
    const bldtt_field swirl[2] = {{"u", BLDTT_FIELD_AXIAL_VECTOR, 3, 1}};
    assert_header(swirl, 2, false, "u_1_x,u_1_y,u_1_z,u_2_x,u_2_y,u_2_z\n");
    assert_header(swirl, 1, true,
                  "u_x,u_x_gradient_x,u_x_gradient_y,u_x_gradient_z,"
                  "u_y,u_y_gradient_x,u_y_gradient_y,u_y_gradient_z,"
                  "u_z,u_z_gradient_x,u_z_gradient_y,u_z_gradient_z\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(columns_are_named_after_fields)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
