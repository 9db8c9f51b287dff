#include "formats/doubts.h"

#include "formats/fields.h"
#include "formats/header.h"

enum { FEW_ROWS = 16, FEW_VALUES = 4, SAMPLE = 4093 /* a prime, out of step with any grid */ };

/* What sets masses, charges and types apart from coordinates. */
typedef struct traits {
    int values; /* that differ, up to FEW_VALUES + 1 */
    bool is_signed;
} traits;

static traits traits_of(const particles *set, int column)
{
    double seen[FEW_VALUES + 1];
    traits traits = {0, false};
    const int64_t sample = set->count < SAMPLE ? set->count : SAMPLE;
    for (int64_t taken = 0; taken < sample; taken++) {
        const double value = *particles_cell(set, taken * set->count / sample, column);
        int index = 0;
        while (index < traits.values && seen[index] != value)
            index++;
        if (index == traits.values && index <= FEW_VALUES)
            seen[traits.values++] = value;
        traits.is_signed |= value < 0;
    }
    return traits;
}

static bool are_alike(traits first, traits second)
{
    return (first.values > FEW_VALUES) == (second.values > FEW_VALUES) &&
           first.is_signed == second.is_signed;
}

static bool first_column_is_odd(const particles *set)
{
    if (set->count < FEW_ROWS || set->columns == 0)
        return false;
    const traits y = traits_of(set, 1);
    return y.values > FEW_VALUES && are_alike(y, traits_of(set, 2)) &&
           are_alike(y, traits_of(set, 3)) && !are_alike(y, traits_of(set, 0));
}

/* Points on a line along x may well lie at 0, 1, 2, ... */
static bool first_column_counts_rows(const particles *set)
{
    for (int64_t row = 1; row < set->count; row++)
        if (*particles_cell(set, row, 0) != set->points[0] + (double)row)
            return false;
    return set->count >= 3 && (set->points[0] == 0 || set->points[0] == 1) &&
           (traits_of(set, 1).values > 1 || traits_of(set, 2).values > 1);
}

void doubt_order(const read_request *request, const particles *set, bool too_many)
{
    const char *reason = first_column_counts_rows(set) ? "what is read as x counts the rows"
                         : first_column_is_odd(set)    ? "x is unlike the three columns after it"
                         : too_many ? "several right-hand sides are read from unnamed columns"
                                    : NULL;
    if (reason)
        warning("%s: %s: %s; if that is not meant, name the columns with %s", request->name, reason,
                reading_describe(request->reading).text, columns_option(request));
}

void doubt_first_row(const read_request *request, const layout *layout, const particles *set)
{
    lines rows = layout->rows;
    span row;
    int64_t count;
    if ((layout->named && !request->column_names) || !lines_next(&rows, &row))
        return;
    const header header = header_split(row, rows.number, layout->separator);
    if (!span_to_count(fields_first(row, layout->separator), &count))
        return;
    const bool has_ids = request->reading->origins[0].column > 1;
    if (header.numbers_columns && count == 0)
        WARNING_AT(
            request, rows.number, "%s",
            "this line counts the columns but is read as a point; remove it if it is a header");
    else if (count == set->count - 1 && count > 1 && !has_ids)
        WARNING_AT(request, rows.number, "%s",
                   "this line starts with the number of rows below it, but is read as a point; "
                   "remove it if it describes the box");
}
