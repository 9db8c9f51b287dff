/* Passes a file through the command's reader and one of its writers, with the strengths standing in
 * for results:  convert INPUT STRENGTHS OUTPUT [gradient] */
#include <stdlib.h>

#include "base/destination.h"
#include "base/messages.h"
#include "formats/read.h"
#include "formats/write.h"
#include "kernel_fields.h"

/* By the number of components. */
static const bldtt_field RESULTS[7][3] = {
    [1] = {{"potential", BLDTT_FIELD_SCALAR, 1, 1}},
    [2] = {{"potential", BLDTT_FIELD_SCALAR, 1, 2}},
    [3] = {{"velocity", BLDTT_FIELD_VECTOR, 3, 1}},
    [6] = {{"velocity", BLDTT_FIELD_VECTOR, 3, 1},
           {"angular_velocity", BLDTT_FIELD_AXIAL_VECTOR, 3, 1}}};

static bool convert(const read_request *request, const char *output, bool gradient, particles *set)
{
    destination file;
    if (!read_file(request, set) || !destination_open(output, &file))
        return false;
    const results results = {.rows = set->count,
                             .right_hand_sides =
                                 set->columns / request->strengths / (gradient ? 4 : 1),
                             .fields = RESULTS[request->strengths],
                             .order = gradient,
                             .points = set->points,
                             .values = set->strengths};
    if (has_extension(output, ".sources")) {
        write_npy_header(file.stream, set->count, 3 + set->columns);
        write_particle_rows(file.stream, set);
    } else {
        results_writer_for(output)(file.stream, &results);
    }
    return destination_commit(&file);
}

int main(int count, char **arguments)
{
    if (count < 4)
        return 2;
    reading reading = {0};
    const int strengths = (int)strtol(arguments[2], NULL, 10);
    const read_request request = {.name = arguments[1],
                                  .reading = &reading,
                                  .strengths = strengths,
                                  .fields = example_fields(strengths)};
    particles set = {0};
    const bool done = convert(&request, arguments[3], count > 4, &set);
    if (!done)
        fprintf(stderr, "%s\n", last_failure());
    particles_free(&set);
    reading_free(&reading);
    return done ? 0 : 1;
}
