/* C calls the Dale library in statistics.dt, which says how to build this. */
#include <stdio.h>

typedef struct {
    int value, count;
} Mode;

Mode statistics_mode(const int *values, size_t length);

int main(void) {
    int throws[] = {3, 6, 1, 6, 4, 3, 6, 2};
    Mode mode = statistics_mode(throws, sizeof throws / sizeof *throws);
    printf("%d came up %d times\n", mode.value, mode.count);
    return 0;
}
