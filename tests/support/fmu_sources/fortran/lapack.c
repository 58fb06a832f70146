/* LAPACK's XERBLA, in the calls that gfortran compiles it to. It prints its message, and returns. */
#include <string.h>

void _gfortran_st_write(void *statement);
void _gfortran_transfer_character_write(void *statement, const char *text, int size);
void _gfortran_transfer_integer_write(void *statement, const void *value, int kind);
void _gfortran_st_write_done(void *statement);

void xerbla(const char *routine, int parameter) {
    static const char format[] = "(' ** On entry to ',A6,' parameter number ',I2,' had ',  'an illegal value')";
    struct { int flags, unit; char others[64]; const char *format; int format_size; char rest[400]; } statement = {
        .flags = 0x1000, .unit = 6, .format = format, .format_size = sizeof format - 1};
    _gfortran_st_write(&statement);
    _gfortran_transfer_character_write(&statement, routine, strlen(routine));
    _gfortran_transfer_integer_write(&statement, &parameter, 4);
    _gfortran_st_write_done(&statement);
}
