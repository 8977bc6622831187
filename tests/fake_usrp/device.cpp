// A USRP with no hardware, as a libuhd module. `__init__.py` lists the keys of its address.
#include <uhd/device.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include "receive.hpp"
#include "transmit.hpp"

using uhd::meta_range_t;
using uhd::time_spec_t;

class FakeUsrp : public uhd::device {
    std::shared_ptr<Board> shared;
    Board* board;  // the tree's callbacks must not keep it alive
    const std::string M = "/mboards/0";

    void choice(const std::string& path, const std::vector<std::string>& options) {
        _tree->create<std::vector<std::string>>(path + "/options").set(options);
        _tree->create<std::string>(path + "/value")
            .set_coercer([=, b = board](const std::string& value) {
                if (!std::count(options.begin(), options.end(), value))
                    throw uhd::value_error("no such choice: " + value);
                Lock lock(b->mutex);
                b->note("choose", "\"path\":\"%s\",\"value\":\"%s\"", path.c_str(), value.c_str());
                return value;
            })
            .set(options[0]);
    }

    void number(const std::string& path, const std::string& name, std::function<meta_range_t()> range,
                bool can_be_timed, double first) {
        _tree->create<meta_range_t>(path + "/range").set_publisher(range);
        _tree->create<double>(path + "/value")
            .set_coercer([=, b = board](double asked) {
                if (name == "tx_rf") nap(b->number("tune_s", 0));
                return b->write(name, asked, range().clip(asked, range().step() > 0), can_be_timed);
            })
            .set(first);
    }

    void sensor(const std::string& path, const std::string& unlocking_key) {
        _tree->create<uhd::sensor_value_t>(path).set(
            uhd::sensor_value_t("Lock", !board->number(unlocking_key, 0), "locked", "unlocked"));
    }

    void add_rate(const std::string& path, const std::string& name) {
        _tree->create<meta_range_t>(path + "/range").set_publisher([b = board] {
            return meta_range_t(b->clock_hz / 512, b->profile.clock_hz ? b->clock_hz : 61.44e6);
        });
        _tree->create<double>(path + "/value")
            .set_coercer([=, b = board](double asked) {
                if (b->automatic_clock)
                    for (b->clock_hz = std::min(asked, 61.44e6); b->clock_hz * 2 <= 61.44e6;)
                        b->clock_hz *= 2;
                const double ratio = std::max(1.0, std::round(b->clock_hz / asked));
                return b->write(name, asked, b->clock_hz / ratio, false);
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
        choice(F + "/antenna", xx == "tx" ? std::vector<std::string>{"TX/RX"}
                                          : std::vector<std::string>{"TX/RX", "RX2"});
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
                if (b->hung || b->now_s() > b->number("hang_s", 1e9)) nap(10);
                if (b->mute) throw uhd::io_error("no response to a control packet");
                return b->stamp(b->now_s());
            })
            .add_coerced_subscriber([b](const time_spec_t& time) {
                Lock lock(b->mutex);
                b->epoch = time - time_spec_t(b->now_s());
            });
        _tree->create<time_spec_t>(M + "/time/pps").set_publisher(
            [b] { return time_spec_t(b->stamp(b->now_s()).get_full_secs(), 0.0); });
        _tree->create<time_spec_t>(M + "/time/cmd").set(time_spec_t(0.0)).add_coerced_subscriber(
            [b](const time_spec_t& time) {
                Lock lock(b->mutex);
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
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t&) override {
        return std::make_shared<Transmitter>(shared);
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t&) override {
        return std::make_shared<Receiver>(shared);
    }

    bool recv_async_msg(uhd::async_metadata_t& message, double timeout_s) override {
        return Transmitter::next_report(*board, message, timeout_s);
    }
};

// Found only when asked for by type, so that it never stands in for a missing radio.
UHD_STATIC_BLOCK(register_fake_usrp) {
    uhd::device::register_device(
        [](const uhd::device_addr_t& hint) {
            return hint.get("type", "") == "fakeusrp" ? uhd::device_addrs_t{hint}
                                                      : uhd::device_addrs_t{};
        },
        [](const uhd::device_addr_t& args) { return std::make_shared<FakeUsrp>(args); },
        uhd::device::USRP);
}
