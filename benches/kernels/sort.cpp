// Sorting vectors of random integers, from all distinct to mostly equal.
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <vector>

static std::uint32_t seed = 1;

static int random_below(int limit) {
    seed = seed * 1664525 + 1013904223;
    return static_cast<int>(seed >> 4) % limit;
}

int main() {
    int count = 600000;
    int total = 0;
    for (int limit = 100000000; limit >= 10; limit /= 10) {
        std::vector<int> numbers;
        for (int i = 0; i < count; i++) numbers.push_back(random_below(limit));
        std::sort(numbers.begin(), numbers.end());
        for (int i = 0; i < count; i += 1000) total = (total * 31 + numbers[i]) % 1000003;
    }
    std::printf("%d\n", total);
}
