// A sorted map: random insertions, searches and removals, then iteration.
#include <cstdint>
#include <cstdio>
#include <map>

static std::uint32_t seed = 1;

static int random_below(int limit) {
    seed = seed * 1664525 + 1013904223;
    return static_cast<int>(seed >> 4) % limit;
}

int main() {
    std::map<int, int> table;
    int keys = 100000;
    int total = 0;
    for (int step = 0; step < 250000; step++) {
        table.insert_or_assign(random_below(keys) * 7919, step);
        auto found = table.find(random_below(keys) * 7919);
        if (found != table.end()) total ^= found->second;
        table.erase(random_below(keys) * 7919);
    }
    for (const auto &entry : table) total ^= entry.first;
    std::printf("%zu %d\n", table.size(), total);
}
