// Plain recursion: Fibonacci numbers, and the solutions of the N-queens puzzle.
#include <cstdio>

static int fibonacci(int n) {
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

static int queens(int board, int columns, int left, int right) {
    if (columns == board) return 1;
    int solutions = 0;
    int open = board & ~(columns | (left | right));
    while (open != 0) {
        int bit = open & -open;
        open ^= bit;
        solutions += queens(board, columns | bit, (left | bit) << 1, (right | bit) >> 1);
    }
    return solutions;
}

int main() {
    std::printf("%d %d\n", fibonacci(38), queens((1 << 14) - 1, 0, 0, 0));
}
