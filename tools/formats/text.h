/* Text as people save it: encodings, line ends and padding. */
#ifndef BLDTT_TOOLS_FORMATS_TEXT_H
#define BLDTT_TOOLS_FORMATS_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bytes that belong to someone else, and do not end with a zero. */
typedef struct span {
    const char *begin, *end;
} span;

static inline size_t span_size(span text)
{
    return (size_t)(text.end - text.begin);
}

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

span span_of(const char *string);

/* These two ignore the case of ASCII letters. */
bool span_starts_with(span text, const char *prefix);
bool span_equals(span text, const char *word);

bool span_contains(span text, char c);
bool span_is_digits(span text);

/* Whether the text is a count: nothing but digits, and not too many. */
bool span_to_count(span text, int64_t *count);

/* Without the blanks at its ends, be they no-break spaces or byte-order marks. */
span span_trim(span text);

/* The start of some text, fit to be quoted in a message as `excerpt_of(text).text`. */
typedef struct excerpt {
    char text[64];
} excerpt;
excerpt excerpt_of(span text);

bool has_extension(const char *path, const char *extension);

/* Turns a file's bytes into text in which ASCII means ASCII. UTF-16 and UTF-32 are converted into
 * `*storage`, which the caller frees. Code pages stay, as only labels can tell them apart. */
bool text_decode(const char *name, span *text, char **storage);

typedef struct lines {
    span rest;
    int64_t number; /* of the line last taken, from 1 */
} lines;

/* Takes a line that ends with LF, CR LF, CR or the text. */
bool lines_next(lines *lines, span *line);

#endif
