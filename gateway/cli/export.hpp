#pragma once

#include "cli/commands.hpp"
#include "journal/reader.hpp"
#include "model/load.hpp"

namespace fg::cli {

/// From `--from` and `--to`. Throws WrongCall.
[[nodiscard]] journal::Period period_of(const Options& options);

/// Throws WrongCall, with a suggestion.
[[nodiscard]] const FurnaceSettings& furnace_named(const Settings& settings, const std::string& name);

/// What the commands that read the journal share: the period or the load, and the devices, that the options name.
class Export {
public:
    /// Runs the job on the journal, and names the file in any error of it.
    static void read(const Options& options, const std::function<void(Export&)>& job);
    /// The same for a job that prints a table, or with `--json` a list.
    static Exit run(const Options& options, const std::function<void(Export&)>& job);

    [[nodiscard]] journal::Reader& reader() { return reader_; }
    [[nodiscard]] journal::Period period() const { return period_; }
    [[nodiscard]] const std::optional<Load>& load() const { return load_; }
    /// The one that is named, or the furnace's; none if nothing is.
    [[nodiscard]] const std::vector<std::string>& devices() const { return devices_; }
    [[nodiscard]] const Settings& settings() const { return settings_; }
    [[nodiscard]] std::string time_text(WallTime time) const {
        return local_ ? iso_local_time(time) : iso_time(time);
    }
    /// Prints one more element of a JSON list, which `run` closes.
    void print_element(const std::string& json);

private:
    Export(const Options& options, Settings settings, journal::Period period);

    Settings settings_;
    journal::Period period_;
    bool local_;
    journal::Database database_;
    journal::Reader reader_{database_};
    std::optional<Load> load_;
    std::vector<std::string> devices_;
    bool list_begun_ = false;
};

} // namespace fg::cli
