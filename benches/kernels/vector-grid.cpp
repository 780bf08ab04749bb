// A vector of vectors, updated in place by index. The inner loop should vectorise,
// which takes knowing that a store to an element leaves the vectors' sizes and
// addresses alone.
#include <cstdio>
#include <utility>
#include <vector>

static void smooth(std::vector<std::vector<int>> &grid, int offset) {
    for (std::size_t i = 1; i < grid.size(); i++) {
        auto &above = grid[i - 1];
        auto &row = grid[i];
        for (std::size_t j = 0; j < row.size(); j++) row[j] = (above[j] + row[j] + offset) >> 1;
    }
}

int main() {
    std::vector<std::vector<int>> grid;
    int total = 0;
    for (int i = 0; i < 100; i++) {
        std::vector<int> row;
        for (int j = 0; j < 400; j++) row.push_back((i + 1) * j % 1009);
        grid.push_back(std::move(row));
    }
    for (int round = 0; round < 50000; round++) {
        smooth(grid, round & 15);
        total = (total + grid.back()[round % 400]) % 1000003;
    }
    std::printf("%d\n", total);
}
