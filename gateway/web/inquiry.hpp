#pragma once

#include "journal/reader.hpp"
#include "model/load.hpp"
#include "web/parameters.hpp"
#include "web/sources.hpp"

namespace fg::web {

// The most that a period may span: under /api/devices and for a report, and otherwise.
inline constexpr std::chrono::days longest_period_of_a_device{32};
inline constexpr std::chrono::days longest_period{366};

/// What the parameters `furnace`, `load` and `device` name.
struct Subject {
    /// The furnace's, or the devices' with a plus between.
    std::string name;
    std::vector<std::string> devices{};
    journal::Period period{};
    std::optional<Load> load{};
};

/// One request's look into the journal. All of it throws std::invalid_argument for a wrong query, NotFound, and
/// journal::Error.
class Inquiry {
public:
    Inquiry(Sources its_sources, Parameters its_parameters);
    Inquiry(const Inquiry&) = delete;
    Inquiry& operator=(const Inquiry&) = delete;
    ~Inquiry();

    [[nodiscard]] journal::Reader& reader() { return reader_; }
    /// Of devices and furnaces that have records, and have left the configuration.
    [[nodiscard]] std::vector<std::string> former_names();
    /// Those of the parameter `device`, which may be former ones or furnaces.
    [[nodiscard]] std::vector<std::string> named_devices();
    /// Those of the parameter `points`. In DEVICE/POINT, a device's earlier name becomes its present one.
    [[nodiscard]] std::vector<std::string> point_names() const;
    /// Of a present or a former furnace, in that period.
    [[nodiscard]] std::vector<std::string> devices_of(const std::string& furnace, journal::Period period);
    [[nodiscard]] std::invalid_argument no_such_furnace(const std::string& name) const;
    /// By the parameters `furnace` and `load`, and `run` or `start`. With the number of its run.
    [[nodiscard]] std::pair<Load, int> named_load();
    /// A furnace has every device that it ever had, and a load its own period.
    [[nodiscard]] Subject subject_of_all_time();
    /// In the period of the parameters. An end that they leave out is the load's, if there is one.
    [[nodiscard]] Subject subject(std::chrono::days longest);

    const Sources sources;
    const Parameters parameters;

private:
    journal::Database database_;
    journal::Reader reader_{database_};
};

} // namespace fg::web
