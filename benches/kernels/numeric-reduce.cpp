// An element-wise update and a sum over integer arrays. Both should vectorise.
#include <cstdio>

constexpr int COUNT = 4096;

static int xs[COUNT];
static int ys[COUNT];

static void blend(int offset) {
    for (int i = 0; i < COUNT; i++) ys[i] = (xs[i] + (ys[i] >> 1) + offset) & 0xFFFF;
}

static int sum_of_differences() {
    int sum = 0;
    for (int i = 0; i < COUNT; i++) {
        int difference = xs[i] - ys[i];
        sum += difference < 0 ? -difference : difference;
    }
    return sum;
}

int main() {
    for (int i = 0; i < COUNT; i++) xs[i] = i * 37 % 1001;
    int checksum = 0;
    for (int round = 0; round < 200000; round++) {
        blend(round);
        checksum = (checksum + sum_of_differences()) % 1000003;
    }
    std::printf("%d\n", checksum);
}
