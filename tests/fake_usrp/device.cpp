// A USRP with no hardware, as a libuhd module. `__init__.py` lists the keys of its address.
#include <uhd/device.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include <array>

#include "receive.hpp"
#include "transmit.hpp"

using uhd::meta_range_t;
using uhd::time_spec_t;

constexpr double TOP_B2XX_HZ = 61.44e6, RECALIBRATES_HZ = 100e6, RECALIBRATION_S = 0.1;

class FakeUsrp : public uhd::device {
    std::shared_ptr<Board> shared;
    Board* board;  // the tree's callbacks must not keep it alive
    std::shared_ptr<Reports> reports = std::make_shared<Reports>(shared);
    std::map<std::string, double> asked_hz, calibrated_hz;  // of each side
    bool built = false;
    const std::string M = "/mboards/0";

    void choice(const std::string& path, const std::vector<std::string>& options) {
        _tree->create<std::vector<std::string>>(path + "/options").set(options);
        _tree->create<std::string>(path + "/value")
            .set_coercer([=, b = board](const std::string& value) {
                if (!std::count(options.begin(), options.end(), value))
                    throw uhd::value_error("no such choice: " + value);
                Lock lock(guard);
                b->note("choose", "\"path\":\"%s\",\"value\":\"%s\"", path.c_str(), value.c_str());
                return value;
            })
            .set(options[0]);
    }

    void number(const std::string& path, const std::string& name, std::function<meta_range_t()> range,
                bool can_be_timed, double first) {
        _tree->create<meta_range_t>(path + "/range").set_publisher(range);
        _tree->create<double>(path + "/value")
            .set_coercer([=](double asked) {
                double given = range().clip(asked, range().step() > 0);
                if (name.substr(2) == "_rf") given = synthesise(name, given);
                return board->write(name, asked, given, can_be_timed);
            })
            .set(first);
    }

    // The call lasts as long as the tuning. Where one chip has both sides, either blinds the receiver.
    double synthesise(const std::string& name, double wanted_hz) {
        const Profile& p = board->profile;
        const double given_hz = std::round(wanted_hz / p.lo_step_hz) * p.lo_step_hz;
        Lock lock(guard);
        const double now_s = board->now_s();
        if (!built || given_hz == board->at(name, NEVER)) return given_hz;
        double takes_s = p.timed_rf && board->command_s > now_s ? 0 : p.tune_s;
        if (p.family == "b2xx" && std::abs(given_hz - calibrated_hz[name]) > RECALIBRATES_HZ) {
            calibrated_hz[name] = given_hz;
            takes_s += RECALIBRATION_S;
        }
        if (name == "tx_rf") takes_s = board->number("tune_s", takes_s);
        if (p.one_chip || name == "rx_rf") {
            board->tunings_s.push_back({now_s, now_s + takes_s});
            board->note("blind", "\"start_s\":%.9f,\"end_s\":%.9f", now_s, now_s + takes_s);
        }
        lock.unlock();
        board->wait_until(now_s + takes_s);
        return given_hz;
    }

    // A B2xx's clock is a multiple of the rates asked for: a power of two, but not two itself.
    void follow_rate(const std::string& name, double rate_hz) {
        asked_hz[name] = rate_hz;
        long common_hz = 1;
        for (const auto& [_, hz] : asked_hz) common_hz = std::lcm(common_hz, std::lround(hz));
        if (common_hz <= TOP_B2XX_HZ) {
            const int multiple = 1 << int(std::log2(TOP_B2XX_HZ / common_hz));
            board->clock_hz = common_hz * (multiple == 2 ? 1 : multiple);
        }
        if (rate_hz > board->clock_hz + 0.1)
            throw uhd::value_error("the sampling rate exceeds the highest possible master clock");
    }

    // RFNoC takes the nearest ratio, and the others the nearest rate.
    double coerce_rate(double rate_hz) const {
        const double clock_hz = board->clock_hz;
        const auto miss = [&](int ratio) {
            return std::abs(board->profile.family == "rfnoc" ? ratio - clock_hz / rate_hz
                                                             : clock_hz / ratio - rate_hz);
        };
        int best = board->profile.family == "n2x0" ? 2 : 1;
        for (int ratio = best; ratio <= 512; ratio += ratio < 128 ? 1 : ratio < 256 ? 2 : 4)
            if (miss(ratio) <= miss(best)) best = ratio;
        return clock_hz / best;
    }

    void sensor(const std::string& path, const std::string& unlocking_key) {
        _tree->create<uhd::sensor_value_t>(path).set(
            uhd::sensor_value_t("Lock", !board->number(unlocking_key, 0), "locked", "unlocked"));
    }

    void add_rate(const std::string& path, const std::string& name) {
        _tree->create<meta_range_t>(path + "/range").set_publisher([b = board] {
            return meta_range_t(b->clock_hz / 512, b->automatic_clock ? TOP_B2XX_HZ : b->clock_hz);
        });
        _tree->create<double>(path + "/value")
            .set_coercer([=](double asked) {
                if (built && board->automatic_clock) follow_rate(name, asked);
                return board->write(name, asked, coerce_rate(asked), false);
            })
            .set(1e6);
    }

    void add_side(const std::string& xx) {
        const Profile p = board->profile;
        const std::string F = M + "/dboards/A/" + xx + "_frontends/0", D = M + "/" + xx + "_dsps/0";
        const double gain_db = xx == "tx" ? p.tx_gain_db : p.rx_gain_db;
        _tree->create<uhd::usrp::subdev_spec_t>(M + "/" + xx + "_subdev_spec").set({"A:0"});
        _tree->create<int>(M + "/" + xx + "_codecs/A/gains");
        _tree->create<std::string>(F + "/name").set(p.front_end);
        _tree->create<std::string>(F + "/connection").set("IQ");
        choice(F + "/antenna", xx == "tx" ? std::vector<std::string>{p.tx_port}
                                          : std::vector<std::string>{p.tx_port, p.rx_port});
        sensor(F + "/sensors/lo_locked", "lo_unlocked");
        add_rate(D + "/rate", xx + "_rate");
        number(D + "/freq", xx + "_dsp",
               [b = board] { return meta_range_t(-b->clock_hz / 2, b->clock_hz / 2); }, true, 0);
        number(F + "/freq", xx + "_rf", [p] { return meta_range_t(p.lowest_hz, p.highest_hz); },
               p.timed_rf, 2e9);
        number(F + "/bandwidth", xx + "_bandwidth",
               [p] { return meta_range_t(p.clock_hz ? p.analogue_hz : 0.2e6, p.analogue_hz); },
               false, p.analogue_hz);
        number(F + "/gains/PGA", xx + "_gain",
               [=] { return meta_range_t(0.0, gain_db, p.gain_step_db); }, true, 0);
        if (xx == "tx" && board->number("power_reference", 0)) add_power_reference(F);
    }

    void add_power_reference(const std::string& F) {
        const auto dbm = [b = board](double gain_db) { return b->full_scale_dbm(gain_db, 5500e6); };
        auto* gain = &_tree->access<double>(F + "/gains/PGA/value");
        _tree->create<meta_range_t>(F + "/ref_power/range")
            .set(meta_range_t(dbm(0), dbm(board->profile.tx_gain_db)));
        _tree->create<double>(F + "/ref_power/value")
            .add_coerced_subscriber([=](double wanted) { gain->set(wanted - dbm(0)); })
            .set_publisher([=] { return dbm(gain->get()); });
    }

    void add_time() {
        Board* b = board;
        _tree->create<double>(M + "/tick_rate")
            .add_coerced_subscriber([b](double hz) { if (!b->profile.clock_hz) b->clock_hz = hz; })
            .set_publisher([b] { return b->clock_hz; });
        if (b->automatic_clock)
            _tree->create<bool>(M + "/auto_tick_rate").set(true).add_coerced_subscriber(
                [b](bool on) { b->automatic_clock = on; });
        _tree->create<time_spec_t>(M + "/time/now")
            .set_publisher([b] {
                // As long as a real control transaction waits.
                if (b->hung || b->now_s() > b->number("hang_s", 1e9)) b->wait_until(b->now_s() + 10);
                if (b->mute) throw uhd::io_error("no response to a control packet");
                return b->stamp(b->now_s());
            })
            .add_coerced_subscriber([b](const time_spec_t& time) {
                Lock lock(guard);
                b->epoch = time - time_spec_t(b->now_s());
            });
        _tree->create<time_spec_t>(M + "/time/pps").set_publisher(
            [b] { return time_spec_t(b->stamp(b->now_s()).get_full_secs(), 0.0); });
        _tree->create<time_spec_t>(M + "/time/cmd").set(time_spec_t(0.0)).add_coerced_subscriber(
            [b](const time_spec_t& time) {
                Lock lock(guard);
                b->command_s = time == time_spec_t(0.0) ? -1 : b->seconds(time);
            });
    }

public:
    explicit FakeUsrp(const uhd::device_addr_t& args)
        : shared(std::make_shared<Board>(args)), board(shared.get()) {
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Fake USRP");
        _tree->create<std::string>(M + "/name").set(board->profile.board);
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = args.get("serial", "FAKE1");
        _tree->create<uhd::usrp::mboard_eeprom_t>(M + "/eeprom").set(eeprom);
        choice(M + "/clock_source", {"internal", "external"});
        choice(M + "/time_source", {"internal", "external"});
        sensor(M + "/sensors/ref_locked", "ref_unlocked");
        add_time();
        add_side("tx");
        add_side("rx");
        built = true;
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t&) override {
        return std::make_shared<Transmitter>(shared, reports);
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t&) override {
        return std::make_shared<Receiver>(shared);
    }

    bool recv_async_msg(uhd::async_metadata_t& message, double timeout_s) override {
        return reports->next(message, timeout_s);
    }
};

// Found only when asked for by type, so that it never stands in for a missing radio.
UHD_STATIC_BLOCK(register_fake_usrp) {
    uhd::device::register_device(
        [](const uhd::device_addr_t& hint) {
            // libuhd shares a device by what is found, so only its first opening's other keys count.
            uhd::device_addr_t found;
            for (const char* key : {"type", "serial", "folder", "profile"})
                if (hint.has_key(key)) found[key] = hint[key];
            return uhd::device_addrs_t(hint.get("type", "") == "fakeusrp", found);
        },
        [](const uhd::device_addr_t& args) { return std::make_shared<FakeUsrp>(args); },
        uhd::device::USRP);
}

// The ends of the cables, for a device that Python simulates.
extern "C" {

void cables_plug() { cables.plugged = true; }

// The oldest emission that has begun, if its samples fit. Returns their number, or 0.
size_t cables_hear(Sample* iq, size_t room, double* start_rate_center) {
    Lock lock(guard);
    for (Board* board : cables.boards) board->radiate_until(board->now_s());
    if (cables.to_device.empty()) return 0;
    const Emission& sent = cables.to_device.front();
    const size_t count = sent.iq.size();
    if (count > room) return count;
    std::copy(sent.iq.begin(), sent.iq.end(), iq);
    std::copy_n(std::array{sent.start_s, sent.rate_hz, sent.center_hz}.begin(), 3, start_rate_center);
    cables.to_device.pop_front();
    return count;
}

bool cables_listened_to() {
    Lock lock(guard);
    return std::any_of(cables.boards.begin(), cables.boards.end(), [](Board* b) { return b->receiving_hz; });
}

// In the order of their starts.
void cables_send(const Frame* frames, size_t count) {
    Lock lock(guard);
    cables.from_device.insert(cables.from_device.end(), frames, frames + count);
}
}
