#include "furnaces/furnace_watch.hpp"

namespace fg::furnaces {

void FurnaceWatch::follow(std::shared_ptr<const Plant> plant, const NewNames& new_names) {
    const std::lock_guard lock(mutex_);
    devices_.clear();
    for (const DeviceSettings* device : plant->settings.devices()) {
        const FurnaceSettings* furnace = plant->settings.furnace_of(device->name);
        const bool has_input =
            furnace != nullptr && furnace->load_input && furnace->load_input->device == device->id;
        devices_[device->name] = {device, has_input ? furnace : nullptr};
    }
    alarms_.follow(*plant, new_names);
    settings_.follow(plant->settings);
    plant_ = std::move(plant);
}

void FurnaceWatch::review(const std::string& device) {
    const std::lock_guard lock(mutex_);
    if (const auto found = devices_.find(device); found != devices_.end()) {
        review(found->second);
    }
}

void FurnaceWatch::tick() {
    loads_.tick();
    const std::lock_guard lock(mutex_);
    if (const int renewals = recorder_.renewals(); renewals != renewals_) {
        renewals_ = renewals;
        loads_.repeat_running();
        alarms_.repeat_standing();
        settings_.forget();
    }
    for (const auto& [name, device] : devices_) {
        review(device);
    }
}

void FurnaceWatch::stop() {
    const std::lock_guard lock(mutex_);
    devices_.clear();
}

void FurnaceWatch::review(const Device& device) {
    const auto snapshot = plant_->cache.get(device.settings->id);
    alarms_.review(device.settings->id, *snapshot);
    settings_.review(*device.settings, *snapshot);
    if (const FurnaceSettings* furnace = device.marks_loads_of) {
        const PointId id = furnace->load_input->point;
        const Reading& input = snapshot->readings[id];
        loads_.follow_input(furnace->name, device.settings->name + "/" + snapshot->profile->points[id].name,
                            input.quality == Quality::good ? std::optional(input.raw != 0U) : std::nullopt);
    }
}

} // namespace fg::furnaces
