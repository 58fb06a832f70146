/* A stand-in for libgfortran 3 and 4: the seven functions that LAPACK, as old FMUs hold it, imports.
   Both versions pass the length of a string as an int. fortran.py builds this. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void unsupported(const char *what) {
    fprintf(stderr, "The stand-in for libgfortran cannot %s. Install the real library.\n", what);
    exit(2);
}

static int least(int a, int b) { return a < b ? a : b; }

/* result = a // b, cut or padded with blanks. */
void _gfortran_concat_string(int size, char *result, int a_size, const char *a, int b_size, const char *b) {
    int from_a = least(a_size, size), from_b = least(b_size, size - from_a);
    memmove(result, a, from_a);
    memmove(result + from_a, b, from_b);
    memset(result + from_a + from_b, ' ', size - from_a - from_b);
}

/* -1, 0 or 1, with the shorter string padded with blanks. */
int _gfortran_compare_string(int a_size, const unsigned char *a, int b_size, const unsigned char *b) {
    for (int i = 0; i < a_size || i < b_size; i++) {
        int left = i < a_size ? a[i] : ' ', right = i < b_size ? b[i] : ' ';
        if (left != right) return left < right ? -1 : 1;
    }
    return 0;
}

/* base ** exponent. A negative exponent gives 1 / base ** -exponent in integer division. */
int32_t _gfortran_pow_i4_i4(int32_t base, int32_t exponent) {
    if (exponent < 0 && base == 0) unsupported("raise zero to a negative power");
    if (exponent < 0) return base == 1 || base == -1 ? (exponent % 2 ? base : 1) : 0;
    uint32_t power = 1;
    for (uint32_t square = base; exponent; exponent /= 2, square *= square)
        if (exponent % 2) power *= square;
    return (int32_t)power;
}

/* The start of what the compiler passes for a WRITE statement: libgfortran's st_parameter_dt. */
typedef struct {
    int32_t flags, unit;
    const char *file;
    int32_t line, message_size;
    char *message;
    int32_t *status;
    int64_t record;
    void *size, *length, *internal_array;
    const char *format;
    int32_t format_size;
} Statement;

enum { OUTCOME = 3, HAS_STATUS = 1 << 5, LIST_DIRECTED = 1 << 7, HAS_FORMAT = 1 << 12, TO_STRING = 1 << 14 };

/* Told each printed line, in place of the standard error stream, if it is set. */
void (*cosim_fortran_listener)(const char *line);

static _Thread_local struct {
    char text[1024];
    int size;
    const char *format, *end; /* what is left of the format */
    int plain;                /* whether items are written as by WRITE(*,*) */
    int after_text;           /* whether the last item was a string */
    int repeats, width;       /* of the edit descriptor in use; a width of 0 is the item's own */
} out;

static void put(const char *text, int size) {
    size = least(size, (int)sizeof out.text - 1 - out.size);
    memcpy(out.text + out.size, text, size);
    out.size += size;
}

static void fill(char sign, int count) {
    for (count = least(count, sizeof out.text); count > 0; count--) put(&sign, 1);
}

static void end_line(void) {
    out.text[out.size] = 0;
    out.size = 0;
    if (cosim_fortran_listener) cosim_fortran_listener(out.text);
    else fprintf(stderr, "%s\n", out.text);
}

static int number(int otherwise) {
    int value = -1;
    for (; out.format < out.end && *out.format >= '0' && *out.format <= '9'; out.format++)
        value = least((value < 0 ? 0 : 10 * value) + *out.format - '0', sizeof out.text);
    return value < 0 ? otherwise : value;
}

static void put_quoted(char quote) {
    while (out.format < out.end) {
        if (*out.format == quote && (++out.format == out.end || *out.format != quote)) return;
        put(out.format++, 1);
    }
}

/* Follows the format to its next A or I. Past its end, or at any descriptor but these, text, X and /, the
   remaining items are written plainly: their layout may differ from Fortran's, but none is lost. */
static void next_descriptor(void) {
    if (out.repeats-- > 1) return;
    while (!out.plain && out.format < out.end) {
        int count = number(1);
        char sign = out.format < out.end ? *out.format++ : ')';
        if (sign == '\'' || sign == '"') put_quoted(sign);
        else if (sign == 'X' || sign == 'x') fill(' ', count);
        else if (sign == '/') while (count--) end_line();
        else if (memchr("AaIi", sign, 4)) {
            out.repeats = count;
            out.width = number(0);
            return;
        } else if (!memchr("(), ", sign, 4)) break;
    }
    out.plain = 1;
}

void _gfortran_st_write(Statement *statement) {
    /* The model might compute with what it writes there. */
    if (statement->flags & TO_STRING) unsupported("write to a string");
    if (!(statement->flags & (HAS_FORMAT | LIST_DIRECTED))) unsupported("write unformatted data");
    statement->flags &= ~OUTCOME;
    if (statement->flags & HAS_STATUS) *statement->status = 0;
    memset(&out, 0, sizeof out);
    if (statement->flags & HAS_FORMAT) {
        out.format = statement->format;
        out.end = out.format + statement->format_size;
    }
}

void _gfortran_transfer_character_write(Statement *statement, const char *text, int size) {
    next_descriptor();
    int width = out.plain || !out.width ? size : out.width;
    fill(' ', out.plain ? !out.after_text : width - size);
    put(text, least(size, width));
    out.after_text = 1;
}

void _gfortran_transfer_integer_write(Statement *statement, const void *value, int kind) {
    char digits[24];
    if (kind > 8) unsupported("write an integer of more than 64 bits");
    long long whole = kind == 1   ? *(const int8_t *)value
                      : kind == 2 ? *(const int16_t *)value
                      : kind == 4 ? *(const int32_t *)value
                                  : *(const int64_t *)value;
    int size = snprintf(digits, sizeof digits, "%lld", whole);
    next_descriptor();
    int width = out.plain ? (kind == 1 ? 5 : kind == 2 ? 7 : kind == 4 ? 12 : 21) : out.width ? out.width : size;
    if (size > width) fill('*', width);
    else fill(' ', width - size), put(digits, size);
    out.after_text = 0;
}

void _gfortran_st_write_done(Statement *statement) {
    next_descriptor();
    end_line();
}
