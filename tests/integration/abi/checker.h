/* Makes the values that cross between Dale and C, and checks each field of those that arrive.
   The generated file defines LARGEST_VALUE and MOST_PARAMETERS first. */

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

int printf(const char *, ...);

enum class { Bool, Narrow, Int, Wide, Float, Double, LongDouble };

/* One scalar in a value. A list of them ends with a size of 0. */
struct field {
  size_t offset, size;
  enum class class;
  _Bool is_signed;
};

/* The fields of each value of each signature: the result first, then the arguments. */
extern const struct field *const signatures[][MOST_PARAMETERS + 1];

static _Alignas(16) unsigned char values[MOST_PARAMETERS + 1][LARGEST_VALUE];
static int current, checked;

static unsigned next_random(void) {
  static uint32_t state = 1;
  state = state * 1664525 + 1013904223;
  return state >> 16;
}

static void fill(unsigned char *place, const struct field *field) {
  for (size_t i = 0; i < field->size; i++) place[i] = next_random();
  if (field->class == Bool) *place &= 1;
  if (field->class == Float) *(float *)place = next_random() / 7.0f;
  if (field->class == Double) *(double *)place = next_random() / 7.0;
  if (field->class == LongDouble) *(long double *)place = next_random() / 7.0L;
}

static _Bool is_same(const unsigned char *a, const unsigned char *b, const struct field *field) {
  if (field->class == LongDouble) return *(long double *)a == *(long double *)b;
  for (size_t i = 0; i < field->size; i++)
    if (a[i] != b[i]) return 0;
  return 1;
}

/* Makes fresh values for a signature. */
void begin(int signature) {
  current = signature;
  for (int position = 0; position <= MOST_PARAMETERS; position++)
    for (const struct field *f = signatures[current][position]; f && f->size; f++)
      fill(values[position] + f->offset, f);
}

__attribute__((noinline)) void *sent(int position) { return values[position]; }

__attribute__((noinline)) void got(int position, const void *value) {
  checked++;
  for (const struct field *f = signatures[current][position]; f->size; f++)
    if (!is_same(values[position] + f->offset, (const unsigned char *)value + f->offset, f))
      printf("signature %d, value %d: wrong at offset %d\n", current, position, (int)f->offset);
}

/* Widening a narrow integer shows whether its register was extended as the ABI says. */
__attribute__((noinline)) void got_narrow(int position, int value) {
  const struct field *f = signatures[current][position];
  void *place = values[position];
  int wanted = f->size == 1 ? (f->is_signed ? *(int8_t *)place : *(uint8_t *)place)
                            : (f->is_signed ? *(int16_t *)place : *(uint16_t *)place);
  checked++;
  if (value != wanted)
    printf("signature %d, value %d: %d is not %d\n", current, position, value, wanted);
}

void report(void) { printf("checked %d\n", checked); }
