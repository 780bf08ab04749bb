//! The C functions that cannot change the state of the process, and so are called directly.
//! Leaving one out costs only time.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

const NAMES: &str = "
    malloc calloc realloc free aligned_alloc posix_memalign strdup strndup
    memcpy memmove memset memcmp memchr bcmp strlen strnlen strcpy stpcpy strncpy strcat strncat
    strcmp strncmp strcasecmp strncasecmp strcoll strchr strrchr strstr strspn strcspn strpbrk
    strtok strtok_r strerror
    isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit
    tolower toupper localeconv
    atoi atol atoll atof strtol strtoll strtoul strtoull strtof strtod strtold strtof128
    abs labs llabs div ldiv lldiv qsort bsearch rand srand random srandom rand_r
    printf fprintf sprintf snprintf asprintf vprintf vfprintf vsprintf vsnprintf
    sscanf __isoc99_sscanf puts fputs putc fputc putchar fwrite
    fflush fseek ftell rewind feof ferror clearerr perror __acrt_iob_func
    __errno_location __error _errno __errno
    sleep usleep nanosleep sched_yield abort setjmp _setjmp longjmp _longjmp
    pthread_self pthread_equal pthread_mutex_lock pthread_mutex_trylock
    pthread_mutex_unlock";

/// These are harmless too, but what they give may differ from one compilation to the next.
const OBSERVERS: &str = "
    scanf fscanf __isoc99_scanf __isoc99_fscanf getc fgetc getchar ungetc fgets fread
    getenv getcwd getpid getppid getuid geteuid getgid getegid getpagesize sysconf
    time clock clock_gettime gettimeofday difftime mktime localtime gmtime asctime ctime strftime
    _time64 _mktime64 _difftime64 _localtime64 _gmtime64 _ctime64";

/// Each has twins that end in `f`, `l` and `f128`.
const MATHS: &str = "
    acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp2 expm1 fabs
    fdim floor fma fmax fmin fmod frexp hypot ilogb ldexp lgamma llrint llround log log10 log1p log2
    logb lrint lround modf nan nearbyint nextafter pow remainder remquo rint round scalbn sin sinh
    sqrt tan tanh tgamma trunc";

pub(super) fn is_harmless(symbol: &str) -> bool {
    !reads_surroundings(symbol) || OBSERVERS.split_ascii_whitespace().any(|name| name == symbol)
}

/// Whether the function could read a file, the environment, the clock or the like.
pub(super) fn reads_surroundings(symbol: &str) -> bool {
    !is_self_contained(symbol)
}

fn is_self_contained(symbol: &str) -> bool {
    static SETS: LazyLock<[FxHashSet<&str>; 2]> =
        LazyLock::new(|| [NAMES, MATHS].map(|names| names.split_ascii_whitespace().collect()));
    let [names, maths] = &*SETS;
    names.contains(symbol)
        || maths.contains(symbol)
        || symbol
            .strip_suffix(['f', 'l'])
            .or(symbol.strip_suffix("f128"))
            .is_some_and(|stem| maths.contains(stem))
}
