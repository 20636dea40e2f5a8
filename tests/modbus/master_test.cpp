#include "rig/testing.hpp"

namespace fg::test {
namespace {

// The frames in these tests are the examples of the AC20's manual, CRCs included.
const Request read_three_words{0x1D, Function::read_words, 178, 3};
const Request set_bit_219{0x23, Function::write_bit, 219, 1};

Bytes three_words() {
    return {0x1D, 0x03, 0x06, 0xFF, 0x9C, 0x80, 0x00, 0x05, 0x5A, 0xD7, 0x0D};
}

Bytes with_crc(Bytes frame) {
    append_crc(frame);
    return frame;
}

Bytes operator+(Bytes first, const Bytes& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

TEST(Frames, AreThoseOfTheManual) {
    EXPECT_THAT(rtu_frame(read_three_words), ElementsAre(0x1D, 0x03, 0x00, 0xB2, 0x00, 0x03, 0xA7, 0xB0));
    EXPECT_THAT(rtu_frame(set_bit_219), ElementsAre(0x23, 0x05, 0x00, 0xDB, 0xFF, 0x00, 0xFA, 0x83));
    EXPECT_THAT((rtu_frame(Request{5, Function::write_word, 2006, 1250})),
                ElementsAre(0x05, 0x06, 0x07, 0xD6, 0x04, 0xE2, 0xEA, 0x4B));
    const Request bits{0x64, Function::read_bits, 201, 14};
    EXPECT_THAT(rtu_frame(bits), ElementsAre(0x64, 0x01, 0x00, 0xC9, 0x00, 0x0E, 0x64, 0x05));
    EXPECT_THAT(find_reply(bits, Bytes{0x64, 0x01, 0x02, 0xA7, 0x04, 0x8E, 0x07})->reply.values,
                ElementsAre(1, 1, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0, 0, 0));
    EXPECT_THAT(find_reply(read_three_words, three_words())->reply.values, ElementsAre(0xFF9C, 0x8000, 1370));
}

TEST(Frames, WithAnyOneBitWrongAreNoReply) {
    for (std::size_t place = 0; place < three_words().size() * 8; ++place) {
        Bytes damaged = three_words();
        damaged[place / 8] ^= static_cast<std::uint8_t>(1U << (place % 8));
        EXPECT_FALSE(find_reply(read_three_words, damaged)) << place;
    }
}

/// A port that answers each request with the bytes that the test has laid out for it.
struct ScriptedPort final : Port {
    Status open() override { return {}; }
    void close() override {}
    Status send(ByteView /*frame*/) override {
        sent_at.push_back(clock.time);
        for (const auto& [delay, bytes] : std::exchange(script, {})) {
            arrivals.emplace(clock.time + delay, bytes);
        }
        return {};
    }
    Status receive(Bytes& received, Instant deadline) override {
        const bool arrives = !arrivals.empty() && arrivals.begin()->first <= deadline;
        clock.time = std::max(clock.time, arrives ? arrivals.begin()->first : deadline);
        if (arrives) {
            received = received + arrivals.extract(arrivals.begin()).mapped();
        }
        return {};
    }

    FakeClock clock;
    std::vector<std::pair<Duration, Bytes>> script;
    std::multimap<Instant, Bytes> arrivals;
    std::vector<Instant> sent_at;
};

struct Exchanges : testing::Test {
    Reply exchange(const Request& request, std::vector<std::pair<Duration, Bytes>> script) {
        port.script = std::move(script);
        return master.exchange(request);
    }

    LineSettings settings;
    ScriptedPort port;
    RtuTransport transport{settings, std::make_unique<LentPort>(port), port.clock};
    Master master{settings, transport, port.clock};
};

TEST_F(Exchanges, ReportEveryExceptionCode) {
    for (int code = 1; code <= 255; ++code) {
        const Reply reply =
            exchange(read_three_words, {{10ms, with_crc({0x1D, 0x83, static_cast<std::uint8_t>(code)})}});
        EXPECT_EQ(reply.status, Reply::Status::exception);
        EXPECT_EQ(reply.exception, code);
    }
}

TEST_F(Exchanges, KeepThreeAndAHalfCharactersOfSilenceAfterTheLastStrayByte) {
    EXPECT_TRUE(exchange(read_three_words, {{10ms, three_words()}, {11ms, {0xFF}}, {12500us, {0x00}}}).ok());
    EXPECT_TRUE(exchange(read_three_words, {{10ms, three_words()}}).ok());
    // 3.5 characters of 11 bits at 19200 baud are 2005 µs.
    EXPECT_GE(port.sent_at[1] - port.sent_at[0], 12500us + 2005us);
    EXPECT_LT(port.sent_at[1] - port.sent_at[0], 12500us + 2100us);
}

TEST_F(Exchanges, FindAReplyBetweenStrayBytes) {
    EXPECT_THAT(
        exchange(read_three_words, {{5ms, {0x00}}, {200ms, Bytes{0xFF, 0x1D} + three_words() + Bytes{0x00, 0xFF}}})
            .values,
        ElementsAre(0xFF9C, 0x8000, 1370));
}

TEST_F(Exchanges, JoinAReplyThatStartsAtTheLastMomentAndComesAByteEvery16ms) {
    std::vector<std::pair<Duration, Bytes>> pieces;
    for (const std::uint8_t byte : three_words()) {
        pieces.emplace_back(255ms + 16ms * std::ssize(pieces), Bytes{byte});
    }
    EXPECT_TRUE(exchange(read_three_words, pieces).ok());
}

TEST_F(Exchanges, RefuseAWrongCrcLengthAddressOrFunction) {
    for (const Bytes& wrong :
         {Bytes{0x1D, 0x03, 0x06, 0xFF, 0x9C, 0x80, 0x00, 0x05, 0x5A, 0x0D, 0xD7},
          with_crc({0x1D, 0x03, 0x04, 0, 1, 0, 2}), with_crc({0x1D, 0x03, 0x08, 0, 1, 0, 2, 0, 3, 0, 4}),
          with_crc({0x1D, 0x03, 0x05, 0, 1, 0, 2, 0, 3}), with_crc({0x1E, 0x03, 0x06, 0, 1, 0, 2, 0, 3}),
          with_crc({0x1D, 0x04, 0x06, 0, 1, 0, 2, 0, 3}), with_crc({0x1D, 0x84, 0x02})}) {
        EXPECT_EQ(exchange(read_three_words, {{10ms, wrong}}).status, Reply::Status::garbled);
    }
}

TEST_F(Exchanges, WaitForNoTimeoutAfterAReplyWithAnyOneByteWrongOrMissing) {
    for (std::size_t place = 0; place < three_words().size(); ++place) {
        Bytes wrong = three_words();
        wrong[place] ^= 0x55U;
        Bytes shorter = three_words();
        shorter.pop_back();
        for (const Bytes& damaged : {wrong, shorter}) {
            const Instant began = port.clock.time;
            const Reply reply = exchange(read_three_words, {{10ms, damaged}});
            EXPECT_THAT(reply.cause, HasSubstr("damaged replies"));
            EXPECT_EQ(reply.received, damaged);
            EXPECT_LT(port.clock.time - began, 100ms) << place;
        }
    }
}

TEST_F(Exchanges, SayWhatCameInPlaceOfTheReply) {
    const Bytes doubled{0x1D, 0x03, 0x06, 0xFF, 0xFF, 0x9C, 0x80, 0x00, 0x05, 0x5A, 0xD7, 0x0D};
    for (const auto& [bytes, cause] : std::vector<std::pair<Bytes, std::string>>{
             {with_crc({0x1D, 0x03, 0x04, 0, 1, 0, 2}), "the wrong length, 9 bytes in place of 11"},
             {with_crc({0x1E, 0x03, 0x06, 0, 1, 0, 2, 0, 3}), "another address, 30"},
             {with_crc({0x1D, 0x04, 0x06, 0, 1, 0, 2, 0, 3}), "function 4 in place of 3"},
             {{0x1D, 0x03, 0, 0, 0, 3, 0xA7, 0xB0, 0x01}, "Modbus TCP"},
             {doubled, "RFC 2217"}}) {
        EXPECT_THAT(exchange(read_three_words, {{10ms, bytes}}).cause, HasSubstr(cause));
    }
    EXPECT_THAT(exchange(read_three_words, {{400ms, three_words()}}).cause, HasSubstr("no reply"));
    EXPECT_THAT(master.exchange(read_three_words, 500ms).cause, HasSubstr("later than the timeout"));
}

TEST_F(Exchanges, ShowNoBytesThatMayHoldAKey) {
    Request key{0x1D, Function::write_word, 349, 173};
    key.is_secret = true;
    Bytes damaged = rtu_frame(key);
    damaged.back() ^= 1U;
    EXPECT_THAT(exchange(key, {{10ms, damaged}}).received, IsEmpty());
    EXPECT_THAT(exchange(read_three_words, {{10ms, rtu_frame(key)}}).received, IsEmpty());
}

TEST_F(Exchanges, DoNotConfirmAWriteWithAnotherAddressOrValue) {
    EXPECT_FALSE(exchange(set_bit_219, {{10ms, with_crc({0x23, 0x05, 0x00, 0xDA, 0xFF, 0x00})}}).answered());
    EXPECT_FALSE(exchange(set_bit_219, {{10ms, with_crc({0x23, 0x05, 0x00, 0xDB, 0x00, 0x00})}}).answered());
    EXPECT_TRUE(exchange(set_bit_219, {{10ms, rtu_frame(set_bit_219)}}).ok());
}

TEST_F(Exchanges, DoNotTakeAnEchoForTheReplyToAWrite) {
    EXPECT_TRUE(exchange(read_three_words, {{5ms, rtu_frame(read_three_words)}, {20ms, three_words()}}).ok());
    EXPECT_EQ(exchange(set_bit_219, {{5ms, rtu_frame(set_bit_219)}}).status, Reply::Status::timeout);
    EXPECT_EQ(exchange(set_bit_219, {{5ms, rtu_frame(set_bit_219)}, {20ms, with_crc({0x23, 0x85, 10})}}).exception,
              10);
    EXPECT_TRUE(exchange(set_bit_219, {{20ms, rtu_frame(set_bit_219) + rtu_frame(set_bit_219)}}).ok());
    // One read whose echo is lost does not make it forget.
    EXPECT_TRUE(exchange(read_three_words, {{20ms, three_words()}}).ok());
    EXPECT_FALSE(exchange(set_bit_219, {{5ms, rtu_frame(set_bit_219)}}).answered());
}

TEST_F(Exchanges, ForgetAnEchoAfterThreeReadsWithNoTraceOfItButNotForADamagedOne) {
    EXPECT_TRUE(exchange(read_three_words, {{5ms, rtu_frame(read_three_words)}, {20ms, three_words()}}).ok());
    Bytes damaged_echo = rtu_frame(read_three_words);
    damaged_echo.back() ^= 1;
    for (int reads = 0; reads < 19; ++reads) {
        EXPECT_TRUE(exchange(read_three_words, {{5ms, damaged_echo}, {20ms, three_words()}}).ok());
    }
    EXPECT_FALSE(exchange(set_bit_219, {{5ms, rtu_frame(set_bit_219)}}).answered());

    EXPECT_TRUE(exchange(read_three_words, {{5ms, rtu_frame(read_three_words)}, {20ms, three_words()}}).ok());
    for (int reads = 0; reads < 3; ++reads) {
        EXPECT_FALSE(exchange(set_bit_219, {{20ms, rtu_frame(set_bit_219)}}).answered());
        EXPECT_TRUE(exchange(read_three_words, {{20ms, three_words()}}).ok());
    }
    EXPECT_TRUE(exchange(set_bit_219, {{20ms, rtu_frame(set_bit_219)}}).ok());
}

TEST_F(Exchanges, SendNothingIntoEndlessNoiseAndGiveUp) {
    for (int i = 0; i < 10'000; ++i) {
        port.arrivals.emplace(port.clock.time + i * 500us, Bytes{0x55});
    }
    const Instant began = port.clock.time;
    const Reply reply = exchange(read_three_words, {});
    EXPECT_EQ(reply.status, Reply::Status::not_sent);
    EXPECT_THAT(std::string(reply.cause), HasSubstr("noise"));
    EXPECT_THAT(port.sent_at, IsEmpty());
    EXPECT_LT(port.clock.time - began, 400ms);
}

} // namespace
} // namespace fg::test
