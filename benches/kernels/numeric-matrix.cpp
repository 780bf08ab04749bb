// Matrix multiplication. The innermost loop should vectorise.
#include <cstdio>

static void multiply(int n, double *a, double *b, double *product) {
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) {
            double factor = a[i * n + k];
            for (int j = 0; j < n; j++)
                product[i * n + j] += factor * b[k * n + j];
        }
}

int main() {
    int n = 200;
    double *a = new double[n * n];
    double *b = new double[n * n];
    double *product = new double[n * n];
    double total = 0;
    for (int i = 0; i < n * n; i++) {
        a[i] = i % 7;
        b[i] = i % 11;
        product[i] = 0;
    }
    for (int round = 0; round < 120; round++) multiply(n, a, b, product);
    for (int i = 0; i < n * n; i++) total += product[i];
    std::printf("%.0f\n", total);
    delete[] a;
    delete[] b;
    delete[] product;
}
