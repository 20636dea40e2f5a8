#include "modbus_tcp/protocol.hpp"

#include <algorithm>

namespace fg::modbus_tcp {
namespace {

// A frame is a transaction id, a protocol id, the length of the rest, a unit id, a function and its data.
constexpr std::size_t length_at = 4;
constexpr std::size_t unit_at = 6;
constexpr std::size_t function_at = 7;
constexpr std::size_t address_at = 8;
constexpr std::size_t count_at = 10;
constexpr std::size_t short_request = 12;
// The protocol's own limits.
constexpr int most_bits_read = 2000;
constexpr int most_words_read = 125;
constexpr int most_bits_written = 1968;
constexpr int most_words_written = 123;

void append_reply(Bytes& output, ByteView request, std::uint8_t function, ByteView data) {
    output.insert(output.end(), request.begin(), request.begin() + length_at);
    append_word(output, static_cast<Word>(data.size() + 2));
    output.push_back(request[unit_at]);
    output.push_back(function);
    output.insert(output.end(), data.begin(), data.end());
}

void append_exception(Bytes& output, ByteView request, Exception exception) {
    append_reply(output, request, request[function_at] | 0x80U, std::array{static_cast<std::uint8_t>(exception)});
}

tl::expected<std::vector<Word>, Exception> values_written(ByteView frame, Table table) {
    const auto malformed = tl::unexpected(Exception::illegal_value);
    if (frame.size() < short_request) {
        return malformed;
    }
    const Word operand = word_at(frame, count_at);
    if (static_cast<Function>(frame[function_at]) <= Function::write_word) {
        if (frame.size() != short_request || (table == Table::bit && operand != 0 && operand != 0xFF00)) {
            return malformed;
        }
        return std::vector{table == Table::bit ? static_cast<Word>(operand != 0) : operand};
    }
    const std::size_t size = table == Table::bit ? (operand + 7U) / 8U : 2U * operand;
    if (operand == 0 || operand > (table == Table::bit ? most_bits_written : most_words_written) ||
        frame.size() != short_request + 1 + size || frame[short_request] != size) {
        return malformed;
    }
    if (word_at(frame, address_at) + operand > 0x10000) {
        return tl::unexpected(Exception::illegal_address);
    }
    return (table == Table::bit ? unpack_bits : unpack_words)(frame.subspan(short_request + 1), operand);
}

} // namespace

Protocol::Protocol(WritablePlant served, const Clock& clock)
    : served_(std::move(served)), settings_(*served_.plant->settings.modbus_tcp), cache_(served_.plant->cache),
      clock_(clock) {
    const auto devices = served_.plant->settings.devices();
    for (const DeviceSettings* device : devices) {
        units_.at(device->unit_id) = device->id;
    }
    if (devices.size() == 1) {
        units_.front() = devices.front()->id;
        units_.back() = devices.front()->id;
    }
}

std::optional<std::size_t> Protocol::serve(ByteView input, Bytes& output, const Peer& peer) {
    std::size_t used = 0;
    while (input.size() - used >= unit_at) {
        const ByteView rest = input.subspan(used);
        const std::size_t length = word_at(rest, length_at);
        if (word_at(rest, 2) != 0 || length < 2 || length > 254) {
            return std::nullopt;
        }
        if (rest.size() < unit_at + length) {
            break;
        }
        const ByteView frame = rest.first(unit_at + length);
        if (const Served served = serve_request(frame, output, peer); !served) {
            append_exception(output, frame, served.error());
        }
        used += frame.size();
    }
    return used;
}

Protocol::Served Protocol::serve_request(ByteView frame, Bytes& output, const Peer& peer) {
    const auto device = units_.at(frame[unit_at]);
    if (!device) {
        return tl::unexpected(Exception::no_path);
    }
    switch (static_cast<Function>(frame[function_at])) {
    case Function::read_bits:
    case Function::read_input_bits: return serve_read(frame, *device, Table::bit, output);
    case Function::read_words:
    case Function::read_input_words: return serve_read(frame, *device, Table::word, output);
    case Function::write_bit:
    case Function::write_bits: return serve_write(frame, *device, Table::bit, peer);
    case Function::write_word:
    case Function::write_words: return serve_write(frame, *device, Table::word, peer);
    }
    return tl::unexpected(Exception::illegal_function);
}

Protocol::Served Protocol::serve_read(ByteView frame, DeviceId device, Table table, Bytes& output) const {
    const int count = frame.size() == short_request ? word_at(frame, count_at) : 0;
    if (count == 0 || count > (table == Table::bit ? most_bits_read : most_words_read)) {
        return tl::unexpected(Exception::illegal_value);
    }
    const int first = word_at(frame, address_at);
    if (first + count > 0x10000) {
        return tl::unexpected(Exception::illegal_address);
    }
    const auto snapshot = cache_.get(device);
    const View view{settings_, *snapshot, served_.plant->write_results.at(device)->last(), clock_.now()};
    std::vector<Word> values;
    values.reserve(static_cast<std::size_t>(count));
    for (int number = first; number < first + count; ++number) {
        const auto value = view.read({table, static_cast<Word>(number)});
        if (!value) {
            return tl::unexpected(value.error());
        }
        values.push_back(*value);
    }
    Bytes data;
    data.reserve(251);
    data.push_back(0);
    (table == Table::bit ? append_bits : append_words)(data, values);
    data.front() = static_cast<std::uint8_t>(data.size() - 1);
    append_reply(output, frame, frame[function_at], data);
    return {};
}

Protocol::Served Protocol::serve_write(ByteView frame, DeviceId device, Table table, const Peer& peer) {
    const auto values = values_written(frame, table);
    if (!values) {
        return tl::unexpected(values.error());
    }
    const Address first{table, word_at(frame, address_at)};
    const auto writes = writes_for(*cache_.get(device)->profile, first, *values, settings_.word_order);
    const Command command{device, peer.origin, "", writes.value_or(std::vector{PointWrite{first, Value()}}),
                          settings_.write_expiry};
    const Client answered_here{[](const Outcome&) {}};
    if (std::ranges::none_of(settings_.write_from,
                             [&](const Network& each) { return each.contains(peer.address); })) {
        served_.commands->refuse(command, {Result::not_allowed, R"(this client is not in "write_from")"},
                                 answered_here);
        return tl::unexpected(Exception::illegal_function);
    }
    if (!writes) {
        served_.commands->refuse(command, {Result::invalid, writes.error()}, answered_here);
        return tl::unexpected(Exception::illegal_address);
    }
    const Bytes head(frame.begin(), frame.begin() + short_request);
    served_.commands->submit(command, {[head, send = peer.send_later](const Outcome& outcome) {
                                           Bytes reply;
                                           if (const auto exception = exception_for(outcome)) {
                                               append_exception(reply, head, *exception);
                                           } else {
                                               append_reply(reply, head, head[function_at],
                                                            ByteView(head).subspan(address_at));
                                           }
                                           send(std::move(reply));
                                       },
                                       peer.present});
    return {};
}

} // namespace fg::modbus_tcp
