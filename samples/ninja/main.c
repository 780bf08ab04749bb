#include <stdio.h>
#include <stdlib.h>

/* Defined in shapes.dt. */
int rectangle_area(int width, int height);

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: %s WIDTH HEIGHT (in metres)\n", argv[0]);
        return 1;
    }
    printf("%d square centimetres\n", rectangle_area(atoi(argv[1]), atoi(argv[2])));
    return 0;
}
