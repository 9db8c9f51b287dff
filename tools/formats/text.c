#include "formats/text.h"

#include <iconv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/messages.h"

span span_of(const char *string)
{
    return (span){string, string + strlen(string)};
}

bool span_starts_with(span text, const char *prefix)
{
    const size_t size = strlen(prefix);
    return span_size(text) >= size && strncasecmp(text.begin, prefix, size) == 0;
}

bool span_equals(span text, const char *word)
{
    return span_size(text) == strlen(word) && span_starts_with(text, word);
}

bool span_contains(span text, char c)
{
    return memchr(text.begin, c, span_size(text)) != NULL;
}

bool span_is_digits(span text)
{
    for (const char *at = text.begin; at < text.end; at++)
        if (!is_digit(*at))
            return false;
    return text.begin < text.end;
}

bool span_to_count(span text, int64_t *count)
{
    *count = 0;
    if (!span_is_digits(text) || span_size(text) > 18)
        return false;
    for (const char *at = text.begin; at < text.end; at++)
        *count = 10 * *count + (*at - '0');
    return true;
}

/* The size of the blank that starts or ends some text, or 0. */
static size_t padding(span text, bool at_end)
{
    /* No-break, thin, zero-width, narrow and wide spaces, the byte-order mark, and Latin-1's. */
    static const char *const spaces[] = {"\xC2\xA0",     "\xE2\x80\x89", "\xE2\x80\x8B",
                                         "\xE2\x80\xAF", "\xE3\x80\x80", "\xEF\xBB\xBF",
                                         "\xA0"};
    if (text.begin == text.end)
        return 0;
    const char edge = at_end ? text.end[-1] : text.begin[0];
    if ((unsigned char)edge < 0x80)
        return is_blank(edge) || edge == '\f';
    for (size_t i = 0; i < sizeof spaces / sizeof *spaces; i++) {
        const size_t size = strlen(spaces[i]);
        if (size <= span_size(text) &&
            memcmp(at_end ? text.end - size : text.begin, spaces[i], size) == 0)
            return size;
    }
    return 0;
}

span span_trim(span text)
{
    if (text.begin < text.end && (signed char)*text.begin > ' ' && (signed char)text.end[-1] > ' ')
        return text;
    for (size_t size; (size = padding(text, false)) > 0;)
        text.begin += size;
    for (size_t size; (size = padding(text, true)) > 0;)
        text.end -= size;
    return text;
}

excerpt excerpt_of(span text)
{
    excerpt result = {{0}};
    const size_t room = sizeof result.text - sizeof "...";
    const size_t size = span_size(text) < room ? span_size(text) : room;
    for (size_t i = 0; i < size; i++) {
        const char c = text.begin[i];
        result.text[i] = c >= ' ' && c <= '~' ? c : c == '\t' ? ' ' : '?';
    }
    if (size < span_size(text))
        memcpy(result.text + size, "...", sizeof "...");
    return result;
}

bool has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && span_equals(span_of(dot), extension);
}

/* ---- Encodings ------------------------------------------------------------------------------- */

static bool starts_with_bytes(span text, const char *bytes, size_t size)
{
    return span_size(text) >= size && memcmp(text.begin, bytes, size) == 0;
}

/* By the byte-order mark, or else by where the zeros fall in two characters of ASCII. */
static const char *wide_encoding(span text)
{
    if (starts_with_bytes(text, "\xFF\xFE\0\0", 4))
        return "UTF-32LE";
    if (starts_with_bytes(text, "\0\0\xFE\xFF", 4))
        return "UTF-32BE";
    if (span_size(text) < 4)
        return NULL;
    const char *byte = text.begin;
    if (starts_with_bytes(text, "\xFF\xFE", 2) || (byte[0] && !byte[1] && byte[2] && !byte[3]))
        return "UTF-16LE";
    if (starts_with_bytes(text, "\xFE\xFF", 2) || (!byte[0] && byte[1] && !byte[2] && byte[3]))
        return "UTF-16BE";
    return NULL;
}

static int64_t last_line_number(span text)
{
    lines lines = {.rest = text};
    for (span line; lines_next(&lines, &line);)
        continue;
    return lines.number;
}

static bool convert(const char *name, const char *encoding, span *text, char **storage)
{
    char *input = (char *)text->begin;
    size_t input_left = span_size(*text), output_left = input_left / 2 * 3 + 4;
    char *output = *storage = malloc(output_left);
    if (!output)
        return FAILURE("%s: out of memory", name);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return FAILURE("%s: this system cannot read %s; save the file as UTF-8", name, encoding);
    iconv(converter, &input, &input_left, &output, &output_left);
    iconv_close(converter);
    *text = (span){*storage, output};
    if (input_left > 0)
        return FAILURE("%s:%" PRId64 ": broken %s text", name, last_line_number(*text), encoding);
    return true;
}

bool text_decode(const char *name, span *text, char **storage)
{
    *storage = NULL;
    const char *encoding = wide_encoding(*text);
    if (encoding && !convert(name, encoding, text, storage))
        return false;
    if (starts_with_bytes(*text, "\xEF\xBB\xBF", 3))
        text->begin += 3;
    if (text->begin < text->end && text->end[-1] == '\x1A') /* the end of a DOS file */
        text->end--;
    const char *zero = memchr(text->begin, 0, span_size(*text));
    if (zero)
        return FAILURE("%s:%" PRId64 ": a zero byte, so this is neither text nor a .npy file", name,
                       last_line_number((span){text->begin, zero + 1}));
    return true;
}

/* In pieces, so that a file with no LF is not searched to its end for every line. */
static const char *line_end(span text)
{
    enum { PIECE = 256 };
    for (size_t size; text.begin < text.end; text.begin += size) {
        size = span_size(text) < PIECE ? span_size(text) : PIECE;
        const char *feed = memchr(text.begin, '\n', size);
        const char *carriage = memchr(text.begin, '\r', feed ? (size_t)(feed - text.begin) : size);
        if (carriage || feed)
            return carriage ? carriage : feed;
    }
    return text.end;
}

bool lines_next(lines *lines, span *line)
{
    if (span_size(lines->rest) == 0)
        return false;
    const char *at = line_end(lines->rest), *const end = lines->rest.end;
    *line = (span){lines->rest.begin, at};
    if (end - at >= 2 && at[0] == '\r' && at[1] == '\n')
        at++;
    lines->rest.begin = at < end ? at + 1 : end;
    lines->number++;
    return true;
}
