// What the service takes from its control socket.
#include "control/messages.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

namespace fg::test {
namespace {

control::Request request_with(std::string_view kind, std::string_view run = "1") {
    return control::decode_request(fmt::format(
        R"({{"kind": {}, "device": "", "values": [], "disruptive": false, "load":
            {{"kind": 3, "furnace": "f", "id": "7", "fields": [], "from": 0, "to": 0, "text": "", "run": {}}}}})",
        kind, run));
}

TEST(AControlRequest, IsNotTakenForAnotherByCuttingOrWrappingItsKind) {
    EXPECT_EQ(request_with("2").kind, control::Request::Kind::write);
    for (const char* kind : {"2.5", "258", "-254", "8", "9933333333333333333333", "true"}) {
        EXPECT_ANY_THROW(request_with(kind)) << kind;
    }
}

TEST(AControlRequest, NamesNoOtherRunOfALoadThanWasAsked) {
    EXPECT_EQ(request_with("6", "2").load.run, 2);
    for (const char* run : {"2.5", "4294967298", "1e30"}) {
        EXPECT_ANY_THROW(request_with("6", run)) << run;
    }
}

} // namespace
} // namespace fg::test
