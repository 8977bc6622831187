// What both fakes share. They stand on the fake USRP's board, clock, cables and scene.
#pragma once
#include <cstdlib>

#include "../fake_usrp/receive.hpp"

// The radios that are plugged in: a variable holds their keys, with semicolons between radios.
inline std::vector<uhd::device_addr_t> plugged_in(const char* variable) {
    std::vector<uhd::device_addr_t> radios;
    std::istringstream all(getenv(variable) ? getenv(variable) : "");
    for (std::string keys; std::getline(all, keys, ';');) radios.emplace_back(keys);
    return radios;
}

// To the very moment, where the board's own wait lets the clock step past it.
inline void wait_exactly(const Board& board, double time_s, Rank rank) {
    const double due_s = board.opened_s + time_s;
    for (Bell bell; !clock_wait(bell.handle, rank, due_s, due_s, NEVER, true);) continue;
}

inline void start_stream(Receiver& receiver) {
    receiver.issue_stream_cmd(uhd::stream_cmd_t(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS));
}

inline void stop_stream(Receiver& receiver) {
    receiver.issue_stream_cmd(uhd::stream_cmd_t(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS));
}

// Whole numbers, I and Q in turn, to the air. The caller holds the lock.
template <typename Part>
void emit_parts(Board& board, int burst, const Part* parts, size_t count, float full_scale, double from_s, bool silent) {
    constexpr size_t PIECE = 1024;
    static const Part zeros[2 * PIECE] = {};
    for (size_t first = 0; first < count; first += PIECE) {
        const size_t size = std::min(PIECE, count - first);
        if (std::equal(parts + 2 * first, parts + 2 * (first + size), zeros)) continue;
        Sample iq[PIECE];
        for (size_t n = 0; n < size; n++) iq[n] = Sample(parts[2 * (first + n)], parts[2 * (first + n) + 1]) / full_scale;
        board.emit(burst, iq, size, from_s + first / board.clock_hz, board.clock_hz, silent);
    }
}
