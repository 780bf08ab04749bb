// The twin of macros.dt.
#include <stdio.h>

#define WHEN(test, action) if (test) action
#define SQUARE(x) ((x) * (x))
#define ADD_TO(place, amount) place = place + (amount)
#define TIMES(counter, limit, action) for (int counter = 0; counter < (limit); counter++) action

#define ONE(n) TIMES(i, n, WHEN(i % 3 == 0, ADD_TO(total, SQUARE(i))));
#define FIVE(n) ONE(n) ONE(n + 1) ONE(n + 2) ONE(n + 3) ONE(n + 4)
#define TWENTY_FIVE(n) FIVE(n) FIVE(n + 5) FIVE(n + 10) FIVE(n + 15) FIVE(n + 20)

int main(void) {
  int total = 0;
  TWENTY_FIVE(0) TWENTY_FIVE(25) ONE(50)
  printf("%d\n", total);
  return 0;
}
