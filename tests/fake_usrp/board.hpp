// What the fake's streamers share: the clock, the settings in time, the air and the log.
#pragma once
#include <uhd/types/device_addr.hpp>
#include <uhd/types/metadata.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdio>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

using Sample = std::complex<float>;
using Lock = std::unique_lock<std::mutex>;

struct Profile {
    std::string board, front_end;
    double clock_hz;  // 0: it follows the rate, as a B2xx's does
    double lowest_hz, highest_hz, analogue_hz, tx_gain_db, rx_gain_db, gain_step_db;
    bool timed_rf;
};

inline const std::map<std::string, Profile> PROFILES = {
    {"b210", {"B210", "FE-TX2", 0, 70e6, 6e9, 56e6, 89.75, 76, 0.25, false}},
    {"n210", {"N210r4", "CBX", 100e6, 1.2e9, 6e9, 40e6, 31.5, 31.5, 0.5, true}},
    {"n210-sbx", {"N210r4", "SBX", 100e6, 0.4e9, 4.4e9, 40e6, 31.5, 31.5, 0.5, true}},
    {"x310", {"X310", "UBX", 200e6, 10e6, 6e9, 160e6, 31.5, 31.5, 0.5, true}},
    {"unknown", {"Z900", "Z", 120e6, 10e6, 6e9, 100e6, 40, 40, 1, false}},
};

// Samples that were not zero, as they left the connector: |iq|^2 is in mW.
struct Emission {
    double start_s, rate_hz;
    std::vector<Sample> iq;
    bool at_connector = false;  // gain and frequency are looked up only once it is on the air
    double center_hz = 0;
};

struct Event {
    double time_s;
    uhd::async_metadata_t::event_code_t code;
};

inline void nap(double seconds) {
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

struct Board {
    uhd::device_addr_t args;
    Profile profile;
    std::mutex mutex;
    std::chrono::steady_clock::time_point opened = std::chrono::steady_clock::now();
    uhd::time_spec_t epoch;  // the device's time at `opened`; every other time counts from there
    double clock_hz, command_s = -1;
    bool automatic_clock, mute = false, hung = false;
    std::map<std::string, std::multimap<double, double>> settings;
    std::vector<double> pending_s;
    std::deque<Event> events;
    std::deque<Emission> air;
    FILE *log, *samples;

    explicit Board(const uhd::device_addr_t& hint)
        : args(hint), profile(PROFILES.at(hint.get("profile", "b210"))) {
        epoch = uhd::time_spec_t(int64_t(number("epoch", 0)), 0.0);
        automatic_clock = !profile.clock_hz;
        clock_hz = automatic_clock ? 16e6 : profile.clock_hz;
        const std::string folder = args.get("folder", "");
        log = fopen(folder.empty() ? "/dev/null" : (folder + "/log.jsonl").c_str(), "w");
        samples = fopen(folder.empty() ? "/dev/null" : (folder + "/tx.cf32").c_str(), "w");
        if (!log || !samples) throw std::runtime_error("cannot write in " + folder);
        note("open", "\"monotonic_s\":%.6f",
             std::chrono::duration<double>(opened.time_since_epoch()).count());
    }

    ~Board() {
        note("close", "\"released\":%d", 1);
        fclose(log);
        fclose(samples);
    }

    double number(const std::string& key, double otherwise) const {
        return args.cast<double>(key, otherwise);
    }

    double now_s() const {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - opened).count();
    }

    double seconds(const uhd::time_spec_t& time) const { return (time - epoch).get_real_secs(); }
    uhd::time_spec_t stamp(double time_s) const { return epoch + uhd::time_spec_t(time_s); }

    template <typename... Values>
    void note(const char* event, const char* format, Values... values) {
        fprintf(log, "{\"event\":\"%s\",\"now_s\":%.9f,", event, now_s());
        fprintf(log, format, values...);
        fputs("}\n", log);
        fflush(log);
    }

    // A write takes effect at the command time if that is still to come, and else at once.
    double write(const std::string& name, double asked, double given, bool can_be_timed) {
        Lock lock(mutex);
        const double now = now_s(), from_s = can_be_timed ? std::max(now, command_s) : now;
        pending_s.erase(std::remove_if(pending_s.begin(), pending_s.end(),
                                       [now](double time_s) { return time_s <= now; }),
                        pending_s.end());
        if (from_s > now && !std::count(pending_s.begin(), pending_s.end(), from_s))
            pending_s.push_back(from_s);
        settings[name].emplace(from_s, given);
        note("set", "\"name\":\"%s\",\"asked\":%.17g,\"value\":%.17g,\"from_s\":%.9f,\"pending\":%zu",
             name.c_str(), asked, given, from_s, pending_s.size());
        return given;
    }

    double at(const std::string& name, double time_s) {
        const auto& history = settings[name];
        const auto after = history.upper_bound(time_s);
        return after == history.begin() ? 0 : std::prev(after)->second;
    }

    // A full-scale tone at the centre. The keys make it differ from what the gain promises.
    double full_scale_dbm(double gain_db, double center_hz) const {
        const double below_top_db = profile.tx_gain_db - gain_db;
        return number("top_dbm", 10) - below_top_db + number("error_db", 0)
               + number("bend_db", 0) * std::sin(below_top_db / 10)
               + number("tilt_db", 0) * std::sin((center_hz - 5500e6) / 150e6);
    }
};
