#pragma once

#include "simulator/terminal.hpp"

namespace fg::sim {

/// Adds the instruments of a list such as `ac20@1-4,indicator@5`. Throws std::invalid_argument and FileError.
void populate(Wire& wire, std::string_view list);

/// Carries out one typed command, and returns its answer: one line, which starts with `error:` if it failed.
[[nodiscard]] std::string obey(Wire& wire, Terminal& terminal, std::string_view line);

inline constexpr std::string_view console_help =
    R"(Commands on standard input, each answered with one line (N is an address; A is like W138, B218, IW3 or IB3):
  get N A                 the raw value
  keypad N A VALUE        an operator's edit; answers "locked" if the instrument would not take it
  set N A VALUE           holds a raw value, as in "set 1 W125 30002" for an open thermocouple
  get N POINT, set N POINT VALUE
                          for an instrument that is played from a profile: by name, and in the point's unit
  free N A                lets the furnace move it again
  unplug N, plug N, restart N, swap N MODEL
  error N CODE            a standing error of an AC20; 0 ends it
  turnaround N TIME       the time that it takes to reply
  lag N TIME              the time until a read shows a write
  gaps N on|off           whether it refuses reads that span unused addresses
  fault KIND N [A | over A] [reads|writes] [xTIMES]
                          spoils the next transaction that starts at A, or reads over it: lose_request, lose_reply,
                          corrupt, truncate, wrong_address, delay=TIME, exception=CODE, acknowledge (done, but
                          answered with 05), repeat=TIME, or overtaken=TIME (late, and passed by later replies)
  mend                    ends those faults
  loss PERCENT            loses replies at random
  echo|strays|pieces|buffers|noise|adapter on|off
  writes, requests        what was heard, with ";" between; "forget" empties it
  early                   how many frames came before 3.5 characters of silence)";

inline constexpr const char* model_names = "ac20, ac20-jbus, indicator";
/// For `populate`.
inline constexpr const char* usual_devices = "ac20@1,indicator@2";

} // namespace fg::sim
