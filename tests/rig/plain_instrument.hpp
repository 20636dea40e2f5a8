#pragma once

#include "config/profile_reader.hpp"
#include "config/yaml.hpp"
#include "rig/testing.hpp"

namespace fg::test {

/// A Modbus instrument with the words that a test sets, and no behaviour.
class PlainInstrument final : public sim::Instrument {
public:
    explicit PlainInstrument(int address) : address_(address) {}

    [[nodiscard]] int address() const override { return address_; }
    [[nodiscard]] bool keypad(Address at, int value) override {
        put(at, value);
        return true;
    }

private:
    [[nodiscard]] Limits limits() const override { return {125, 123, 2000, sim::bad_value}; }
    [[nodiscard]] std::optional<Bytes> other_function(ByteView /*request*/) override { return std::nullopt; }
    [[nodiscard]] bool listens() const override { return true; }
    [[nodiscard]] sim::Answer read(Address at) override {
        return has(at) ? sim::Answer(get(at)) : tl::unexpected(sim::bad_address);
    }
    [[nodiscard]] int write(Address at, Word value, bool /*in_block*/) override {
        put(at, value);
        return sim::accepted;
    }
    void power_on() override {}
    void run(Duration /*elapsed*/) override {}

    int address_;
};

/// The settings, with a user's profile for their last device.
inline Settings with_users_profile(Settings settings, const std::string& profile) {
    settings.lines[0].devices.back().profile =
        std::make_shared<Profile>(read_profile(parse_yaml(profile, "own.yaml"), "own"));
    return settings;
}

} // namespace fg::test
