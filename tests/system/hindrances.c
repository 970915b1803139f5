/* Preloaded into takt by test_hindrances.py. While the folder $HINDRANCES holds a file of that name, "disk" makes each
 * sync hang, "mount" makes the file system read-only to mkdir, and "names" makes each look-up hang. Every name is
 * 127.0.0.1, so that no name server is asked. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static bool is_hindered(const char *what) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("HINDRANCES"), what);
    return access(path, F_OK) == 0;
}

static void hang(const char *what) {
    while (is_hindered(what))
        usleep(10000);
}

int fsync(int file) {
    hang("disk");
    return (int)syscall(SYS_fsync, file);
}

int fdatasync(int file) {
    return fsync(file);
}

int mkdir(const char *path, mode_t mode) {
    if (!is_hindered("mount"))
        return mkdirat(AT_FDCWD, path, mode);
    errno = EROFS;
    return -1;
}

int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
    __typeof__(getaddrinfo) *real;
    *(void **)&real = dlsym(RTLD_NEXT, "getaddrinfo");
    if (hints->ai_flags & AI_NUMERICHOST)
        return real(name, service, hints, found);
    hang("names");
    return real("127.0.0.1", service, hints, found);
}
