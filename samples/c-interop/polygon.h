/* A small C library, which calls-c.dt uses. */
#include <stddef.h>

typedef struct {
    double x, y;
} Point;

double polygon_area(const Point *corners, size_t count);
Point polygon_mean(const Point *corners, size_t count);
void polygon_transform(Point *corners, size_t count, Point (*transform)(Point));
