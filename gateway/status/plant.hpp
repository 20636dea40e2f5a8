#pragma once

#include "cache/cache.hpp"
#include "status/furnace_board.hpp"
#include "status/reread_requests.hpp"
#include "status/write_results.hpp"

namespace fg {

/// One configuration, with what the threads share of its devices, by their ids. A reload makes a new one.
struct Plant {
    Settings settings;
    Cache cache;
    std::vector<std::shared_ptr<WriteResults>> write_results{};
    std::vector<std::shared_ptr<RereadRequests>> reread_requests{};
    /// It outlasts a reload.
    std::shared_ptr<const FurnaceBoard> furnaces = std::make_shared<FurnaceBoard>();
};

/// What a front end that takes writes is given. The commands' device ids are those of this plant.
struct WritablePlant {
    std::shared_ptr<const Plant> plant;
    std::shared_ptr<CommandSink> commands;
    /// It outlives every front end.
    LoadSink* loads = nullptr;
};

} // namespace fg
