// For LD_PRELOAD: makes fsync and fdatasync behave as on a bad disk. The file that SLOW_DISK_FILE names is read at
// each call, and holds "slow" (1 s each), "hung" (until it holds something else), "failing", or nothing.
#include <array>
#include <cerrno>
#include <cstdlib>
#include <ctime>
#include <fcntl.h>
#include <string_view>
#include <sys/syscall.h>
#include <unistd.h>

namespace {

bool disk_is(std::string_view state) {
    const char* path = std::getenv("SLOW_DISK_FILE"); // NOLINT(concurrency-mt-unsafe): nothing sets it
    const int file = path != nullptr ? ::open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0) {
        return false;
    }
    std::array<char, 16> text{};
    const ssize_t size = ::read(file, text.data(), text.size());
    ::close(file);
    return size > 0 && std::string_view(text.data(), static_cast<std::size_t>(size)) == state;
}

void sleep_for(timespec time) {
    while (::nanosleep(&time, &time) != 0 && errno == EINTR) {
    }
}

int sync_by(long call, int descriptor) {
    while (disk_is("hung")) {
        sleep_for({.tv_sec = 0, .tv_nsec = 10'000'000});
    }
    if (disk_is("slow")) {
        sleep_for({.tv_sec = 1, .tv_nsec = 0});
    }
    if (disk_is("failing")) {
        errno = EIO;
        return -1;
    }
    return static_cast<int>(::syscall(call, descriptor));
}

} // namespace

extern "C" int fsync(int fd) {
    return sync_by(SYS_fsync, fd);
}

extern "C" int fdatasync(int fildes) {
    return sync_by(SYS_fdatasync, fildes);
}
