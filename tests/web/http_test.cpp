#include "rig/testing.hpp"
#include "web/guard.hpp"
#include "web/parameters.hpp"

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

TEST(Logins, AreReadAsRfc7617GivesThem) {
    const auto login = web::login_in("Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==").value();
    EXPECT_EQ(login.user + "|" + login.password, "Aladdin|open sesame");
    EXPECT_EQ(web::login_in("basic  dGVzdDoxMjPCow==").value().password, "123£");
    // The last two are "nocolon", and "a:b" with a NUL after it.
    for (const char* header : {"", "Basic", "Basic ", "Basic =", "Basic ====", "Basic !!!!", "Bearer YTpi",
                               "Basic YTp", "Basic bm9jb2xvbg==", "Basic YTpiAA=="}) {
        EXPECT_FALSE(web::login_in(header)) << header;
    }
}

TEST(Zones, FollowTheirClocksThroughBothChanges) {
    const Zone berlin = web::Parameters({{"zone", "Europe/Berlin"}}, {"zone"}).zone();
    const auto shown = [&](const Zone& zone, const char* utc) { return zone.iso(parse_iso_time(utc).value()); };
    EXPECT_EQ(shown(berlin, "2026-03-29T00:59:59.999Z"), "2026-03-29T01:59:59.999+01:00");
    EXPECT_EQ(shown(berlin, "2026-03-29T01:00:00.000Z"), "2026-03-29T03:00:00.000+02:00");
    EXPECT_EQ(shown(berlin, "2026-10-25T00:30:00.000Z"), "2026-10-25T02:30:00.000+02:00");
    EXPECT_EQ(shown(berlin, "2026-10-25T01:30:00.000Z"), "2026-10-25T02:30:00.000+01:00");
    EXPECT_EQ(shown(Zone::named("America/St_Johns"), "2060-07-01T02:00:00.000Z"), "2060-06-30T23:30:00.000-02:30");
    for (const char* name :
         {"", "Europe", "/etc/localtime", "Europe//Berlin", "../zoneinfo/UTC", "zone.tab", "leapseconds"}) {
        EXPECT_THROW(std::ignore = Zone::named(name), std::invalid_argument) << name;
    }
}

} // namespace
} // namespace fg::test
