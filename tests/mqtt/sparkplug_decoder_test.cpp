#include "mqtt/sparkplug/decoder.hpp"
#include "rig/testing.hpp"

namespace fg::test {
namespace {

using namespace std::string_literals;

/// A metric "x" with these further fields. 20h is the type, 50h the int, 58h the long, 65h the float, 69h the
/// double, 70h the Boolean and 7Ah the string.
std::string decoded_from(const std::string& fields) {
    const std::string metric = "\x0A\x01x" + fields;
    const auto requests = mqtt::sparkplug::decode_command("\x12"s + static_cast<char>(metric.size()) + metric);
    if (!requests) {
        return requests.error();
    }
    return requests->at(0).value ? to_string(*requests->at(0).value) : requests->at(0).value.error();
}

TEST(SparkplugCommand, HasTheValueThatItsTypeMeans) {
    const std::string ones = "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"\x20\x01\x50\xFB\x01", "-5"},
        {"\x20\x02\x50\xFB\xFF\x03", "-5"},
        {"\x20\x02\x50\xFB\xFF\xFF\xFF\x0F", "-5"},
        {"\x20\x03\x50\xFB\xFF\xFF\xFF\x0F", "-5"},
        {"\x20\x03\x50\xFB" + ones, "-5"},
        {"\x20\x04\x58\xFB" + ones, "-5"},
        {"\x20\x06\x50\xFB\xFF\x03", "65531"},
        {"\x20\x07\x50\xFB\xFF\xFF\xFF\x0F", "4294967291"},
        {"\x20\x07\x58\x07", "7"},
        {"\x20\x08\x58\xFB" + ones, "18446744073709551611"},
        {"\x20\x09\x65\xCD\xCC\x8C\x3F", "1.1"},
        {"\x20\x0A\x69\x00\x00\x00\x00\x00\x00\xF8\xBF"s, "-1.5"},
        {"\x20\x0B\x70\x00"s, "false"},
        {"\x20\x0E\x7A\x03off", "off"},
        // With no type, and with a field that is not known.
        {"\x50\x00"s, "0"},
        {"\xA0\x06\x01\x70\x01", "true"}};
    for (const auto& [fields, value] : cases) {
        EXPECT_EQ(decoded_from(fields), value) << testing::PrintToString(fields);
    }
}

TEST(SparkplugCommand, ThatCouldBeReadInTwoWaysIsRefused) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"\x20\x0A", "null"},
        {"\x38\x01\x50\x01", "null"},
        {"\x28\x01\x50\x01", "historical"},
        {"\x50\x01\x50\x02", "more than one value"},
        {"\x20\x0A\x50\x01", "not of its type"},
        {"\x20\x05\x50\x80\x02", "does not fit"},
        {"\x20\x03\x50\x81\x80\x80\x80\x10", "does not fit"},
        {"\x20\x0D\x58\x01", "only a number"},
        {"\x20\x83\x02\x50\x01", "only a number"},
        {"\x7A\x01\xFF", "not UTF-8"},
        {"\x68\x01", "no Sparkplug B payload"},
        {"\x69\x01\x02", "no Sparkplug B payload"}};
    for (const auto& [fields, cause] : cases) {
        EXPECT_THAT(decoded_from(fields), HasSubstr(cause)) << testing::PrintToString(fields);
    }
}

} // namespace
} // namespace fg::test
