#pragma once

#include "instruments/poll_rules.hpp"
#include "modbus/pdu.hpp"

namespace fg {

class MaintenanceProcedure;

struct ModelFacts {
    /// What a profile's `driver` key calls it.
    std::string_view name;
    /// What a message calls the instrument.
    std::string_view noun{};
    /// Its built-in profile, if it has one. `scan` suggests that, and users' copies are checked against it.
    std::string_view profile{};
    /// Where its link is switched on, for when `scan` finds nothing.
    std::string_view link_setting{};
    /// 0 if that is not known.
    int stop_bits_without_parity = 0;
    Word largest_key = 250;
    /// Functions 2 and 4 read what 1 and 3 read.
    bool has_inputs_as_twins = false;
};

/// Of an instrument that looks after an oxygen probe, and reports `probe_test` events.
struct ProbeFacts {
    /// In kΩ, at the last test.
    Address resistance;
    /// In mV.
    Address output;
    /// Its changes are `mode` events.
    Address mode;
    /// By the mode's number: what keeps the probe from seeing the furnace, as people call it.
    std::map<int, std::string> procedures;
    /// The one that burns the soot off, and the one that tests it.
    int burning = 0;
    int testing = 0;
};

/// Reads addresses as they are on the wire, after a silence of at least `pause`.
using RawRead = std::function<Reply(Address first, int count, Duration pause)>;

/// What a driver has for finding out which instrument answers at a device's address.
struct Inquiry {
    const DeviceSettings& device;
    RawRead read;
    /// How many inquiries in a row have had no answer.
    unsigned unanswered = 0;
    /// How many have ever been of no use.
    unsigned useless = 0;
    Duration timeout{};
};

struct Identification {
    /// `online` if it is the configured instrument. `offline` if nothing answered or, with a reason, if the answer
    /// was of no use.
    DeviceState state = DeviceState::offline;
    std::string reason{};
    /// Without it, nothing more is sent to the device.
    std::optional<Identity> identity{};
};

/// An instrument that a driver has recognised without any configuration.
struct Recognition {
    Identity identity;
    /// For people: the model, with what else is known.
    std::string description;
};

enum class ExceptionKind : std::uint8_t {
    /// It will not give these addresses, though it may give others.
    refused_addresses,
    /// It is faulty, and answers so until it has been mended.
    standing_error,
    other,
};

/// A mode that writes need, and that locks the keypad.
struct RemoteMode {
    /// The bit that turns it on and off.
    PointId point = 0;
    /// Those whose value may not outlive it. They are read back once more after the release.
    std::vector<PointId> lapsing_points{};
};

/// A lock that a key or a password opens, and any other value closes.
struct KeyLock {
    /// Reads as the state of the lock, and takes the key.
    PointId point = 0;
    Word unlocked = 0;
    /// All that shows the state of the lock, `point` included.
    std::vector<PointId> states;
};

/// How an instrument is taken over and unlocked. It may have either means, both or none.
struct AccessControl {
    std::optional<RemoteMode> remote{};
    std::optional<KeyLock> lock{};
    /// The exception that answers a write in local mode, or to a locked point.
    std::optional<int> denial{};
};

/// Whether a write would be taken.
struct Admission {
    enum class Kind : std::uint8_t {
        open,
        needs_key,
        /// For something that changes in the course of a shift.
        not_now,
        refused,
    };

    Kind kind = Kind::open;
    Outcome refusal{};

    [[nodiscard]] bool is_refused() const { return kind == Kind::not_now || kind == Kind::refused; }
};

/// In the order in which a restore writes them.
enum class RestoreStage : std::uint8_t { configuration, scales, kinds, limits, values, security, left_alone };

/// What ends a standing error. With neither, it cannot be mended over the line.
struct Remedy {
    /// Every setting of that stage, from the backup.
    bool rewrites_configuration = false;
    std::optional<std::pair<PointId, Value>> write{};
};

/// All that is known of one model of instrument and does not fit into its profile. It has no state. What it does
/// not override is right for a plain Modbus instrument.
class Driver {
public:
    virtual ~Driver() = default;

    [[nodiscard]] virtual ModelFacts facts() const = 0;
    /// The points that it looks up by address. A profile that names it must have them all.
    [[nodiscard]] virtual std::vector<Address> required_points() const { return {}; }

    // Knowing the instrument.

    [[nodiscard]] virtual Identification identify(const Inquiry& inquiry) const = 0;
    /// For `scan`, which gives it an instrument of any model.
    [[nodiscard]] virtual std::optional<Recognition> recognise(const RawRead& /*read*/) const {
        return std::nullopt;
    }
    [[nodiscard]] virtual ExceptionKind classify(int exception) const;
    /// What `check --live` says of an online instrument.
    [[nodiscard]] virtual NamedValues describe(const Snapshot& /*snapshot*/) const { return {}; }

    [[nodiscard]] virtual std::optional<ProbeFacts> probe() const { return std::nullopt; }

    // Polling.

    [[nodiscard]] virtual std::unique_ptr<PollRules> make_poll_rules(const DeviceSettings& device) const;
    /// Whether a request for other points may span this one.
    [[nodiscard]] virtual bool may_read_across(const Point& point) const { return point.has_value(); }
    /// Why the instrument does not control, and what to do about it.
    [[nodiscard]] virtual std::string explain_configuration_mode(const DeviceSettings& device) const;

    // Writing.

    [[nodiscard]] virtual AccessControl access_control(const Profile& /*profile*/) const { return {}; }
    /// Otherwise the instrument is known only by its profile.
    [[nodiscard]] bool is_for_one_model() const { return !facts().profile.empty(); }
    /// The points that `admit` looks at, or that show the identity, to be read afresh.
    [[nodiscard]] virtual std::vector<PointId> guards(const Profile& /*profile*/, const Point& /*point*/) const {
        return {};
    }
    /// `denied` says that the instrument has just turned this write down.
    [[nodiscard]] virtual Admission admit(const Point& /*point*/, const Snapshot& /*snapshot*/,
                                          bool /*denied*/) const {
        return {};
    }
    /// For the writes that take the instrument out of control. Null if there are none.
    [[nodiscard]] virtual const MaintenanceProcedure* maintenance() const { return nullptr; }
    /// What to tell somebody who is about to write this disruptive point. It may be empty.
    [[nodiscard]] virtual std::string warning_before_write(const Point& point) const;
    /// Why the point had better not be on an allow list; empty if nothing speaks against it.
    [[nodiscard]] virtual std::string warning_against_allowing(const Point& /*point*/) const { return {}; }

    // Restoring.

    /// Of a disruptive setting.
    [[nodiscard]] virtual RestoreStage restore_stage(const Point& /*point*/) const {
        return RestoreStage::left_alone;
    }
    /// It is no setting, but released backups hold it. It is passed over.
    [[nodiscard]] virtual bool is_in_old_backups(const Point& /*point*/) const { return false; }
    [[nodiscard]] virtual Remedy remedy_for(int /*error*/, const DeviceSettings& /*device*/) const { return {}; }
};

/// The device has answered with an exception that says nothing of what it is.
[[nodiscard]] Identification busy_or_failed(int exception);
[[nodiscard]] Identification wrong_instrument(std::string reason);
/// For the reply to a read of the point that the profile's signature names.
[[nodiscard]] bool shows_signature(const Profile& profile, const Reply& reply);
/// The `unit` and `decimals` of a reading, as far as they are known.
[[nodiscard]] NamedValues describe_scale(const Reading& reading);

} // namespace fg
