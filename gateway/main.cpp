#include "cli/arguments.hpp"

#include <malloc.h>

int main(int argc, char** argv) {
    // By default each thread takes 64 MB of addresses for a heap of its own, and keeps what it has freed there.
    constexpr int heaps = 2;
    ::mallopt(M_ARENA_MAX, heaps);
    return static_cast<int>(fg::cli::execute(argc, argv));
}
