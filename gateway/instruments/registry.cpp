#include "instruments/registry.hpp"

#include "instruments/ac20/driver.hpp"
#include "instruments/generic/driver.hpp"
#include "instruments/indicator/driver.hpp"

namespace fg {

std::vector<const Driver*>& drivers() {
    static std::vector<const Driver*> all{
        &generic::driver(),
        &ac20::driver(),
        &indicator::driver(),
    };
    return all;
}

std::optional<RecognisedModel> recognise_model(const RawRead& read) {
    std::map<std::pair<Address, int>, Reply> replies;
    const RawRead read_once = [&](Address first, int count, Duration pause) {
        if (!replies.contains({first, count})) {
            replies.emplace(std::pair(first, count), read(first, count, pause));
        }
        return replies.at({first, count});
    };
    for (const Driver* driver : drivers()) {
        if (auto recognition = driver->recognise(read_once)) {
            return RecognisedModel{driver, std::move(*recognition)};
        }
    }
    return std::nullopt;
}

} // namespace fg
