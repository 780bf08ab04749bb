// The twin of containers.dt.
#include <algorithm>
#include <cstdio>
#include <list>
#include <map>
#include <set>
#include <vector>

int main() {
  std::vector<int> numbers;
  std::list<int> queue;
  std::set<int> seen;
  std::map<int, int> squares;
  for (int i = 0; i < 100; i++) {
    int n = i * 37 % 101;
    numbers.push_back(n);
    queue.push_back(n);
    seen.insert(n % 10);
    squares.insert({n, n * n});
  }
  std::sort(numbers.begin(), numbers.end());
  std::printf("%d %d %d %d\n", *numbers.begin(), (int)queue.size(), (int)seen.size(), (int)squares.size());
}
