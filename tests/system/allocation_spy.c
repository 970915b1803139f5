/* Preloaded into takt by test_scan_thread.py: tells, on standard error, which thread calls the system allocator. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *memory);

static void tell(void) {
    static _Thread_local __attribute__((tls_model("initial-exec"))) int told;
    char line[48] = "allocator called by ";
    prctl(PR_GET_NAME, line + strlen(line));
    if (told || strstr(line, "by takt")) /* the main thread, or one that has no name yet */
        return;
    line[strlen(line)] = '\n';
    told = write(STDERR_FILENO, line, strlen(line)) > 0;
}

void *malloc(size_t size) {
    tell();
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size) {
    tell();
    return __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size) {
    tell();
    return __libc_realloc(memory, size);
}

void *aligned_alloc(size_t alignment, size_t size) {
    tell();
    return __libc_memalign(alignment, size);
}

int posix_memalign(void **memory, size_t alignment, size_t size) {
    *memory = aligned_alloc(alignment, size);
    return *memory ? 0 : ENOMEM;
}

void free(void *memory) {
    tell();
    __libc_free(memory);
}
