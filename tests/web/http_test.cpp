#include "rig/testing.hpp"
#include "web/http.hpp"

namespace fg::test {
namespace {

using testing::Pair;

TEST(HttpTargets, AreDecodedAsBrowsersEncodeThem) {
    const auto request = web::request_for(
        "GET", "/api/devices/Ofen%c3%9C+1/trend?points=a%2Cb&text=x+y%26z%3D&flag&=1&odd=%zz%4#top");
    EXPECT_EQ(request.path, "/api/devices/OfenÜ+1/trend");
    EXPECT_THAT(request.query,
                ElementsAre(Pair("flag", ""), Pair("odd", "%zz%4"), Pair("points", "a,b"), Pair("text", "x y&z=")));
    EXPECT_THAT(web::request_for("GET", "/").query, IsEmpty());
}

} // namespace
} // namespace fg::test
