#include "polygon.h"

double polygon_area(const Point *corners, size_t count) {
    double twice = 0;
    for (size_t i = 0; i < count; i++) {
        Point a = corners[i], b = corners[(i + 1) % count];
        twice += a.x * b.y - b.x * a.y;
    }
    return (twice < 0 ? -twice : twice) / 2;
}

Point polygon_mean(const Point *corners, size_t count) {
    Point mean = {0, 0};
    for (size_t i = 0; i < count; i++) {
        mean.x += corners[i].x / count;
        mean.y += corners[i].y / count;
    }
    return mean;
}

void polygon_transform(Point *corners, size_t count, Point (*transform)(Point)) {
    for (size_t i = 0; i < count; i++)
        corners[i] = transform(corners[i]);
}
