// What the fake's streamers share: the clock, the settings in time, the air and the log.
#pragma once
#include <uhd/exception.hpp>
#include <uhd/types/device_addr.hpp>
#include <uhd/types/metadata.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdio>
#include <deque>
#include <fstream>
#include <map>
#include <memory>
#include <mutex>
#include <numeric>
#include <set>
#include <sstream>
#include <utility>
#include <vector>

#include "clock.hpp"

using Sample = std::complex<float>;
using Lock = std::unique_lock<std::mutex>;
using Report = uhd::async_metadata_t;

constexpr double TURN = 2 * M_PI;
// How far the clock may step past one who waits, by rank. Few, long steps make it fast.
constexpr double LAZY_S[RANKS] = {0.05, 0, 0.25, 0};

// A row of profiles.txt.
struct Profile {
    std::string name, family, board, front_end, tx_port, rx_port;
    double clock_hz, lowest_hz, highest_hz, analogue_hz, tx_gain_db, rx_gain_db, gain_step_db;
    double timed_rf, lo_step_hz, tune_s, one_chip, halfbands, packet, send, receive, link_mb_per_s;

    explicit Profile(const std::string& wanted) {
        std::ifstream table(PROFILES);
        for (std::string line; name != wanted;) {
            if (!std::getline(table, line)) throw uhd::value_error("no such profile: " + wanted);
            std::istringstream(line) >> name >> family >> board >> front_end >> tx_port >> rx_port
                >> clock_hz >> lowest_hz
                >> highest_hz >> analogue_hz >> tx_gain_db >> rx_gain_db >> gain_step_db >> timed_rf
                >> lo_step_hz >> tune_s >> one_chip >> halfbands >> packet >> send >> receive
                >> link_mb_per_s;
        }
    }
};

// Samples that were not zero. Once they are at the connector, |iq|^2 is in mW.
struct Emission {
    double start_s, rate_hz;
    std::vector<Sample> iq;
    double center_hz = 0;

    double end_s() const { return start_s + iq.size() / rate_hz; }
};

// A noise-like transmission at the receive port.
struct Frame {
    double start_s, end_s, center_hz, width_hz, dbm;
};

// A steady tone, such as an LO's leakage.
struct Carrier {
    double start_s, end_s, hz, dbm;
};

// One lock for every fake, and for the cables. Nobody waits while holding it.
inline std::mutex& guard = *new std::mutex;

// The cables between all open radios, and to a device that Python simulates. Times on them are the
// host's. Every library that includes this shares them, since g++ makes inline variables unique.
struct Cables {
    bool plugged = false;
    std::set<struct Board*> boards;
    std::deque<Emission> to_device;
    std::deque<Frame> from_device;
};
inline Cables& cables = *new Cables;

struct Bell {
    sem_t* handle = clock_bell();
    ~Bell() { clock_drop(handle); }
};

// On while one of gr-uhd's threads may be asleep by the wall clock, and has work waiting.
struct Brake {
    bool on = false;
    void set(bool next) { clock_brake(int(next) - int(on)), on = next; }
    ~Brake() { set(false); }
};

// The gain of the fourth-order CIC, which does what the half-band filters leave of a ratio.
inline double cic_gain(long ratio, int halfbands, double share_of_rate) {
    long rest = ratio;
    while (halfbands-- && rest % 2 == 0) rest /= 2;
    const double x = M_PI * share_of_rate / ratio;
    return std::abs(x) < 1e-12 ? 1 : std::pow(std::sin(rest * x) / (rest * std::sin(x)), 4);
}

struct Board {
    static constexpr size_t MOST_KEPT = 100000;  // samples of one burst: a carrier has no end
    size_t kept = 0;
    uhd::device_addr_t args;
    Profile profile;
    Mode mode;
    double opened_s;         // on the host's clock; every other time counts from there
    uhd::time_spec_t epoch;  // the device's time then
    double clock_hz, command_s = -1;
    double sending_until_s = -1, receiving_hz = 0;  // who is using the link
    bool automatic_clock, mute = false, hung = false;
    std::map<std::string, std::multimap<double, double>> settings;
    std::vector<double> pending_s;
    std::deque<std::pair<double, double>> tunings_s;  // when the receiver was blind
    std::deque<Emission> queued, air;
    std::deque<std::pair<double, double>> leaking_s;  // when its LO leaked
    std::map<long, std::vector<float>> droops;
    FILE *log, *samples;

    explicit Board(const uhd::device_addr_t& hint) : args(hint), profile(hint.get("profile", "b210")) {
        epoch = uhd::time_spec_t(int64_t(number("epoch", 0)), 0.0);
        automatic_clock = !profile.clock_hz && !number("master_clock_rate", 0);
        clock_hz = profile.clock_hz ? profile.clock_hz : number("master_clock_rate", 16e6);
        profile.link_mb_per_s = number("link_mb_per_s", profile.link_mb_per_s);
        if (profile.family == "b2xx") {
            profile.send += number("num_send_frames", 16) * profile.packet;
            profile.receive += number("num_recv_frames", 16) * profile.packet;
        } else if (profile.family == "rfnoc" && profile.link_mb_per_s <= 125) {
            profile.packet = 364;
            profile.receive /= 10;
        }
        const std::string folder = args.get("folder", "");
        log = fopen(folder.empty() ? "/dev/null" : (folder + "/log.jsonl").c_str(), "we");
        samples = fopen(folder.empty() ? "/dev/null" : (folder + "/tx.cf32").c_str(), "we");
        if (!log || !samples) throw std::runtime_error("cannot write in " + folder);
        const std::map<std::string, Mode> modes = {{"wall", WALL}, {"waits", WAITS}, {"skips", SKIPS}};
        if (!clock_open(this, mode = modes.at(args.get("clock", "waits"))))
            throw std::runtime_error("Python's time does not follow the fake's; use clock=wall");
        opened_s = clock_now();
        note("open", "\"monotonic_s\":%.9f", opened_s);
        Lock lock(guard);
        cables.boards.insert(this);
    }

    ~Board() {
        Lock lock(guard);
        cables.boards.erase(this);
        note("close", "\"released\":%d", 1);
        fclose(log);
        fclose(samples);
        clock_close(this);
    }

    double number(const std::string& key, double otherwise) const {
        return args.has_key(key) ? std::stod(args[key]) : otherwise;
    }

    double now_s(Rank rank = TRANSMITTER) const { return clock_reached(rank) - opened_s; }
    double seconds(const uhd::time_spec_t& time) const { return (time - epoch).get_real_secs(); }
    uhd::time_spec_t stamp(double time_s) const { return epoch + uhd::time_spec_t(time_s); }

    void wait_until(double time_s, Rank rank = HOST) const {
        const double due_s = opened_s + time_s, firm_s = due_s + LAZY_S[rank];
        for (Bell bell; !clock_wait(bell.handle, rank, due_s, firm_s, NEVER, true);) continue;
    }

    // What the link carries of one direction, in samples a second, beside `other_hz` of the other.
    double link_hz(double own_hz, double other_hz) const {
        const double all_hz = profile.link_mb_per_s * 1e6 / 4;
        if (profile.family != "b2xx") return all_hz;
        return std::max(all_hz - other_hz, all_hz * own_hz / (own_hz + other_hz));
    }

    template <typename... Values>
    void note(const char* event, const char* format, Values... values) {
        fprintf(log, "{\"event\":\"%s\",\"now_s\":%.9f,", event, now_s());
        fprintf(log, format, values...);
        fputs("}\n", log);
        fflush(log);
    }

    // A write takes effect at the command time if that is still to come, and else at once.
    double write(const std::string& name, double asked, double given, bool can_be_timed) {
        Lock lock(guard);
        const double now = now_s(), from_s = can_be_timed ? std::max(now, command_s) : now;
        pending_s.erase(std::remove_if(pending_s.begin(), pending_s.end(),
                                       [now](double time_s) { return time_s <= now; }),
                        pending_s.end());
        if (from_s > now && !std::count(pending_s.begin(), pending_s.end(), from_s))
            pending_s.push_back(from_s);
        settings[name].emplace(from_s, given);
        note("set",
             "\"name\":\"%s\",\"asked\":%.17g,\"value\":%.17g,\"from_s\":%.9f,\"pending\":%zu,"
             "\"clock_hz\":%.17g",
             name.c_str(), asked, given, from_s, pending_s.size(), clock_hz);
        return given;
    }

    double at(const std::string& name, double time_s) {
        const auto& history = settings[name];
        const auto after = history.upper_bound(time_s);
        return after == history.begin() ? 0 : std::prev(after)->second;
    }

    long ratio(double rate_hz) const { return std::max(1L, std::lround(clock_hz / rate_hz)); }

    // A full-scale tone at the centre. The keys make it differ from what the gain promises.
    double full_scale_dbm(double gain_db, double center_hz) const {
        const double below_top_db = profile.tx_gain_db - gain_db;
        return number("top_dbm", 10) - below_top_db + number("error_db", 0)
               + number("bend_db", 0) * std::sin(below_top_db / 10)
               + number("tilt_db", 0) * std::sin((center_hz - 5500e6) / 150e6);
    }

    // Taps with the CIC's response, and `droop_db` more at 0.4 of the rate.
    std::vector<float> droop_taps(long ratio, double droop_db) const {
        constexpr int REACH = 15, POINTS = 512;
        const double side = (1 - std::pow(10, -droop_db / 20)) / (2 - 2 * std::cos(0.4 * TURN));
        std::vector<float> taps(2 * REACH + 1);
        for (int k = 0; k < POINTS; k++) {
            const double share = (k + 0.5) / POINTS - 0.5;
            const double gain = cic_gain(ratio, profile.halfbands, share)
                                * (1 - 2 * side * (1 - std::cos(TURN * share)));
            for (int n = -REACH; n <= REACH; n++) taps[n + REACH] += gain * std::cos(TURN * share * n) / POINTS;
        }
        while (taps.size() > 1 && std::abs(taps[0]) < 1e-6) taps = {taps.begin() + 1, taps.end() - 1};
        return taps;
    }

    // Log the runs of samples that are not zero, and queue them for the air.
    void emit(int burst, const Sample* iq, size_t count, double from_s, double rate_hz, bool silent = false) {
        for (size_t first = 0, end; first < count && kept < MOST_KEPT; first = end) {
            const bool zeros = iq[first] == Sample();
            for (end = first; end < count && (iq[end] == Sample()) == zeros;) end++;
            if (zeros) continue;
            const double start_s = from_s + first / rate_hz;
            note("samples", "\"burst\":%d,\"start_s\":%.12f,\"count\":%zu,\"offset\":%ld",
                        burst, start_s, end - first, keep(iq + first, end - first));
            if (silent) continue;
            if (queued.empty() || std::abs(queued.back().end_s() - start_s) > 0.5 / rate_hz)
                queued.push_back({start_s, rate_hz, {}});
            queued.back().iq.insert(queued.back().iq.end(), iq + first, iq + end);
        }
    }

    long keep(const Sample* iq, size_t count) {
        const long offset = ftell(samples);
        fwrite(iq, sizeof(Sample), count, samples);
        fflush(samples);
        kept += count;
        return offset;
    }

    // The caller holds the lock.
    void leak(bool on) {
        if (on) leaking_s.push_back({now_s(), NEVER});
        else if (!leaking_s.empty()) leaking_s.back().second = std::min(leaking_s.back().second, now_s());
        while (!leaking_s.empty() && leaking_s.front().second < now_s() - 2) leaking_s.pop_front();
    }

    // At the connector, `lo_dbc` from a pulse of amplitude 0.7, and on the time of this board.
    std::vector<Carrier> carriers(double from_s, double to_s) {
        std::vector<Carrier> found;
        for (const auto& [start_s, end_s] : leaking_s) {
            if (end_s <= from_s || start_s >= to_s) continue;
            const double time_s = std::max(from_s, start_s), hz = at("tx_rf", time_s);
            const double pulse_dbm = full_scale_dbm(at("tx_gain", time_s), hz) + 20 * std::log10(0.7);
            found.push_back({start_s, end_s, hz, pulse_dbm + number("lo_dbc", -200)});
        }
        return found;
    }

    // Put on the air what has begun by then. Gain and frequency may change up to that moment.
    void radiate_until(double time_s) {
        for (; !queued.empty() && queued.front().start_s <= time_s; queued.pop_front()) {
            const Emission& sent = queued.front();
            const double dsp_hz = at("tx_dsp", sent.start_s), center_hz = at("tx_rf", sent.start_s) + dsp_hz;
            const double dbm = full_scale_dbm(at("tx_gain", sent.start_s), center_hz)
                               - number("analogue_db", 0) * std::pow(2 * dsp_hz / profile.analogue_hz, 2);
            auto& taps = droops[ratio(sent.rate_hz)];
            if (taps.empty()) taps = droop_taps(ratio(sent.rate_hz), number("droop_db", 0));
            std::vector<Sample> iq(sent.iq.size() + taps.size() - 1);
            for (size_t k = 0; k < taps.size(); k++) {
                const float tap = taps[k] * std::pow(10, dbm / 20);
                for (size_t n = 0; n < sent.iq.size(); n++) iq[n + k] += tap * sent.iq[n];
            }
            const double start_s = sent.start_s + number("delay_us", 0) / 1e6 - taps.size() / 2 / sent.rate_hz;
            air.push_back({start_s, sent.rate_hz, iq, center_hz});
            if (cables.plugged) cables.to_device.push_back({opened_s + start_s, sent.rate_hz, iq, center_hz});
        }
        while (!air.empty() && air.front().end_s() < now_s() - 2) air.pop_front();
    }
};
