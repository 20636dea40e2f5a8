#include "service/signals.hpp"

#include "support/log.hpp"
#include "support/thread.hpp"

#include <csignal>
#include <stdexcept>
#include <sys/signalfd.h>
#include <thread>

namespace fg {

Signals::Signals() {
    // A closed socket and a full disk are errors to handle, not reasons to die.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    sigset_t ending;
    sigemptyset(&ending);
    for (const int number : {SIGTERM, SIGINT, SIGQUIT, SIGHUP}) {
        sigaddset(&ending, number);
    }
    pthread_sigmask(SIG_BLOCK, &ending, nullptr);
    descriptor_ = Descriptor(::signalfd(-1, &ending, SFD_CLOEXEC));
}

void Signals::throw_if_interrupted(Instant deadline) const {
    if (wait_until(deadline)) {
        throw std::runtime_error("interrupted");
    }
}

bool Signals::is_ending() {
    sigset_t waiting;
    ::sigpending(&waiting);
    return sigismember(&waiting, SIGTERM) == 1 || sigismember(&waiting, SIGINT) == 1 ||
           sigismember(&waiting, SIGQUIT) == 1;
}

int Signals::take() const {
    signalfd_siginfo signal{};
    while (::read(descriptor(), &signal, sizeof signal) < 0 && errno == EINTR) {
    }
    return static_cast<int>(signal.ssi_signo);
}

void exit_at_the_latest(Instant deadline, int status) {
    try {
        start_thread("timing the stop", [deadline, status] {
            std::this_thread::sleep_until(deadline);
            ::_exit(status);
        }).detach();
    } catch (const NoThread& error) {
        log::warning("{}", error.what());
    }
}

} // namespace fg
