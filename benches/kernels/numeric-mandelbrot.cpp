// Scalar floating point with an early exit: the Mandelbrot set.
#include <cstdio>

static int escape_time(double real, double imaginary, int limit) {
    double x = 0, y = 0;
    for (int step = 0; step < limit; step++) {
        if (x * x + y * y > 4.0) return step;
        double next_x = x * x - y * y + real;
        y = (x + x) * y + imaginary;
        x = next_x;
    }
    return limit;
}

int main() {
    double scale = 400;
    int inside = 0;
    for (int row = -500; row < 500; row++)
        for (int column = -800; column < 200; column++)
            if (escape_time(column / scale, row / scale, 300) == 300) inside++;
    std::printf("%d\n", inside);
}
