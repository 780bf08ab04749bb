/* sigsetjmp returns twice, which Rust cannot express. The rest of the guard is in guard.rs. */

/* The fortified siglongjmp may refuse to leave a signal stack. */
#undef _FORTIFY_SOURCE
#include <setjmp.h>

/* Calls body, which may give its second argument to dalec_jump to return from here at once.
   Saving the signal mask would cost a system call, so the handlers leave the mask alone. */
void dalec_catch(void (*body)(void *data, void *target), void *data)
{
    sigjmp_buf target;
    if (!sigsetjmp(target, 0))
        body(data, &target);
}

void dalec_jump(void *target)
{
    siglongjmp(*(sigjmp_buf *)target, 1);
}
