// Vectors passed by reference: growth, indexing, iteration and copying.
#include <cstdio>
#include <vector>

static void fill(std::vector<int> &numbers, int count, int offset) {
    for (int i = 0; i < count; i++) numbers.push_back((i + offset) & 1023);
}

static void accumulate(std::vector<int> &numbers) {
    for (std::size_t i = 1; i < numbers.size(); i++) numbers[i] += numbers[i - 1];
}

static int checksum(const std::vector<int> &numbers) {
    int bits = 0;
    for (int number : numbers) bits ^= number;
    return bits;
}

int main() {
    int total = 0;
    for (int round = 0; round < 20000; round++) {
        std::vector<int> numbers;
        fill(numbers, 8000, round);
        std::vector<int> sums = numbers;
        accumulate(sums);
        total = (total + checksum(numbers) + checksum(sums)) % 1000003;
    }
    std::printf("%d\n", total);
}
