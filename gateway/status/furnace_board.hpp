#pragma once

#include "model/alarm.hpp"
#include "model/load.hpp"
#include "support/latest.hpp"

namespace fg {

/// By furnace; empty where none runs. A furnace is missing while that is not known.
using RunningLoads = std::map<std::string, std::optional<Load>>;

/// The alarms that stand and the loads that run, so that every front end says the same. Neither is ever null.
struct FurnaceBoard {
    FurnaceBoard() {
        alarms.set(std::make_shared<AlarmList>());
        loads.set(std::make_shared<RunningLoads>());
    }

    Latest<const AlarmList> alarms;
    Latest<const RunningLoads> loads;
};

} // namespace fg
