// For LD_PRELOAD: while the file that THREADS_FILE names holds a number, only so many more threads can be started.
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <dlfcn.h>
#include <fstream>
#include <pthread.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the C library's names are reserved
extern "C" int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*run)(void*),
                              void* argument) noexcept {
    static std::atomic<int> started = 0;
    const char* path = std::getenv("THREADS_FILE"); // NOLINT(concurrency-mt-unsafe): nothing sets it
    int allowed = 0;
    if (path == nullptr || !(std::ifstream(path) >> allowed)) {
        started = 0;
    } else if (started.fetch_add(1) >= allowed) {
        return EAGAIN;
    }
    return reinterpret_cast<decltype(&pthread_create)>(::dlsym(RTLD_NEXT, "pthread_create"))(thread, attributes,
                                                                                             run, argument);
}
