#include "formats/number.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* The value is the digits, without their mark, times 10^exponent. */
typedef struct decimal {
    span digits;
    int64_t exponent;
    uint64_t integer; /* the digits, unless they overflow it */
    bool overflows;
} decimal;

static bool take_sign(span *text)
{
    if (text->begin == text->end)
        return false;
    const char first = *text->begin;
    if (first == '\xE2' && span_starts_with(*text, "\xE2\x88\x92")) {
        text->begin += 3;
        return true;
    }
    text->begin += (first == '-') | (first == '+');
    return first == '-';
}

static inline int64_t take_digits(span *text, decimal *decimal)
{
    const char *const begin = text->begin, *at = begin;
    for (; at < text->end && is_digit(*at); at++) {
        decimal->overflows |= decimal->integer >= UINT64_MAX / 10;
        decimal->integer = 10 * decimal->integer + (uint64_t)(*at - '0');
    }
    text->begin = decimal->digits.end = at;
    return at - begin;
}

static bool parse_exponent(span text, bool has_mark, int64_t *exponent)
{
    const char first = *text.begin;
    if (first == 'e' || first == 'E' || first == 'd' || first == 'D')
        text.begin++;
    else if (!has_mark || span_size(text) != 4 || (first != '+' && first != '-'))
        return false; /* Fortran drops the letter only to make room for a third digit */
    const bool negative = take_sign(&text);
    int64_t value = 0;
    for (const char *at = text.begin; at < text.end; at++) {
        if (!is_digit(*at))
            return false;
        if (value < INT64_MAX / 100)
            value = 10 * value + (*at - '0');
    }
    *exponent += negative ? -value : value;
    return text.begin < text.end;
}

/* Several times as fast as strtod. Both operands are exact in a long double, so the result is
 * rounded correctly, and rounding it again can err only if it lies midway between two doubles. */
static bool convert_quickly(const decimal *decimal, double *value)
{
    static const long double powers[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,
                                         1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                         1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L,
                                         1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
    const size_t magnitude = (size_t)llabs(decimal->exponent);
    if ((LDBL_MANT_DIG != 64 && LDBL_MANT_DIG != 113) || decimal->overflows ||
        magnitude >= sizeof powers / sizeof *powers)
        return false;
    const long double wide = decimal->exponent < 0 ? decimal->integer / powers[magnitude]
                                                   : decimal->integer * powers[magnitude];
    *value = (double)wide;
    const long double mirrored = wide + (wide - *value);
    return wide == *value || mirrored != (double)mirrored;
}

/* With no decimal mark left, strtod ignores the locale. */
static double convert_slowly(const decimal *decimal)
{
    enum { MAX_DIGITS = 800 }; /* those beyond can only break a tie, for which one is enough */
    char text[MAX_DIGITS + 32] = "0";
    int64_t exponent = decimal->exponent;
    size_t size = 1;
    for (const char *at = decimal->digits.begin; at < decimal->digits.end; at++) {
        if (!is_digit(*at) || (size == 1 && *at == '0'))
            continue;
        if (size < MAX_DIGITS || (size == MAX_DIGITS && *at != '0'))
            text[size++] = *at;
        else
            exponent++;
    }
    snprintf(text + size, sizeof text - size, "e%" PRId64, exponent);
    return strtod(text, NULL);
}

static bool parse_special(span text, double *value)
{
    *value = span_equals(text, "nan") ? NAN : INFINITY;
    return isnan(*value) || span_equals(text, "inf") || span_equals(text, "infinity");
}

bool number_parse(span text, number *result)
{
    *result = (number){0};
    const bool negative = take_sign(&text);
    const span unsigned_text = text;
    decimal decimal = {.digits = text};
    const int64_t whole = take_digits(&text, &decimal);
    int64_t fraction = 0;
    if (text.begin < text.end && (*text.begin == '.' || *text.begin == ',')) {
        result->mark = *text.begin++;
        fraction = take_digits(&text, &decimal);
        decimal.exponent = -fraction;
    }
    if (whole + fraction == 0)
        return parse_special(unsigned_text, &result->value);
    if (result->mark == ',' && fraction == 0)
        return false;
    if (text.begin < text.end && !parse_exponent(text, result->mark != 0, &decimal.exponent))
        return false;
    result->maybe_grouped = text.begin == text.end && fraction == 3 && whole >= 1 && whole <= 3 &&
                            *unsigned_text.begin != '0';
    if (!convert_quickly(&decimal, &result->value))
        result->value = convert_slowly(&decimal);
    result->value *= 1 - 2 * negative;
    return true;
}
