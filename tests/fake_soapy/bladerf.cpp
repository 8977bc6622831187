// A SoapySDR module for a bladeRF 2.0 with no hardware. It behaves as the sources of SoapyBladeRF
// 0.4.1, libbladeRF and the FPGA say. `__init__.py` lists its keys.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Modules.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>
#include <SoapySDR/Version.hpp>

#include "radios.hpp"

using SoapySDR::Kwargs;
using SoapySDR::Stream;

class FakeBladerf : public SoapySDR::Device {
    static constexpr double FULL_SCALE = 2048, MESSAGE = 512, PAYLOAD = 508;  // a header takes the rest
    struct Side {
        bool enabled = false, floats = false;
        size_t size = 0, buffers = 0;
    };

    std::shared_ptr<Board> board;
    Side sides[2];
    std::unique_ptr<Receiver> receiver;
    bool automatic_gain = true, reading = false, overrun = false, in_burst = false;
    double zero_s = 0, free_s = 0;  // when the counters were reset; when the FPGA has sent all
    long long offset_ns = 0, first_tick = 0, next_tick = 0;
    int burst = 0;

    static std::string named(int direction, const char* what) { return (direction == SOAPY_SDR_TX ? "tx_" : "rx_") + std::string(what); }
    bool fault(const char* name) const { return board->number(name, 0) == burst; }
    long long ticks(double time_s) const { return std::llround((time_s - zero_s) * board->clock_hz); }
    long long time_ns(double time_s) const { return SoapySDR::ticksToTimeNs(ticks(time_s), board->clock_hz) + offset_ns; }
    bool gone() const { return board->now_s() > board->number("unplugged_s", NEVER); }

    void answer(const std::string& call) const {
        if (gone()) throw std::runtime_error(call + " No devices available");
    }

    double value(const std::string& name) const {
        Lock lock(guard);
        return board->at(name, NEVER);
    }

    // Both sides are on one chip, and the receiver is taken to be blind while either tunes.
    void tune() {
        const double now_s = board->now_s();
        {
            Lock lock(guard);
            board->tunings_s.push_back({now_s, now_s + board->profile.tune_s});
        }
        board->wait_until(now_s + board->profile.tune_s);
    }

public:
    explicit FakeBladerf(const uhd::device_addr_t& keys) : board(std::make_shared<Board>(keys)) {
        setSampleRate(SOAPY_SDR_RX, 0, 4e6);
        board->write("tx_dsp", 0, 0, false);
        board->write("tx_gain", 60, 60, false);
        board->write("rx_gain", 60, 60, false);
    }

    std::string getHardwareKey() const override { return board->args.get("board", "bladerf2"); }
    Kwargs getHardwareInfo() const override { return {{"serial", board->args["serial"]}, {"fw_version", "2.4.0"}, {"fpga_version", "0.14.0"}}; }

    // One rate serves both directions, and setting it resets the counters.
    void setSampleRate(const int, const size_t, const double hz) override {
        if (hz < 520834 || hz > 61.44e6) throw std::runtime_error("setSampleRate() Provided parameter was out of the allowable range");
        const long long now_ns = getHardwareTime("");
        board->clock_hz = std::floor(hz);
        board->write("tx_rate", hz, board->clock_hz, false), board->write("rx_rate", hz, board->clock_hz, false);
        setHardwareTime(now_ns, "");
    }
    double getSampleRate(const int, const size_t) const override { return board->clock_hz; }
    void setBandwidth(const int d, const size_t, const double hz) override { board->write(named(d, "bandwidth"), hz, std::min(hz, 56e6), false); }

    void setHardwareTime(const long long now_ns, const std::string&) override {
        zero_s = std::round(board->now_s() * board->clock_hz) / board->clock_hz;
        offset_ns = now_ns;
    }
    long long getHardwareTime(const std::string&) const override { return answer("getHardwareTime()"), time_ns(board->now_s()); }

    void setFrequency(const int d, const size_t, const std::string& name, const double hz, const Kwargs&) override {
        answer("setFrequency(RF)");
        if (name != "RF" || hz > 6e9) throw std::runtime_error("setFrequency(" + name + ") out of range");
        board->write(named(d, "rf"), hz, 2 * std::round(hz / 2), false);
        tune();
    }
    double getFrequency(const int d, const size_t, const std::string&) const override { return value(named(d, "rf")); }

    SoapySDR::Range getGainRange(const int d, const size_t) const override {
        return d == SOAPY_SDR_TX ? SoapySDR::Range(-23.75, 66.000003, 0.25) : SoapySDR::Range(-12, 60, 1);
    }
    void setGainMode(const int d, const size_t, const bool automatic) override { automatic_gain = d == SOAPY_SDR_RX ? automatic : automatic_gain; }
    bool getGainMode(const int d, const size_t) const override { return d == SOAPY_SDR_RX && automatic_gain; }
    void setGain(const int d, const size_t, const double db) override {
        answer("setGain()");
        const auto range = getGainRange(d, 0);
        if (!getGainMode(d, 0)) board->write(named(d, "gain"), db, std::round(std::clamp(db, range.minimum(), range.maximum())), false);
    }
    double getGain(const int d, const size_t) const override { return value(named(d, "gain")); }

    // This, not activation, enables a side. libbladeRF then tunes it again.
    Stream* setupStream(const int d, const std::string& format, const std::vector<size_t>& channels, const Kwargs& args) override {
        answer("setupStream()");
        if (channels.size() > 1 || (channels.size() && channels[0])) throw std::runtime_error("setupStream invalid channel selection");
        if (format != "CF32" && format != "CS16") throw std::runtime_error("setupStream invalid format " + format);
        const auto number = [&](const char* key, size_t usual) { return args.count(key) ? std::stoul(args.at(key)) : usual; };
        sides[d] = {true, format == "CF32", (number("buflen", 4096) + 1023) / 1024 * 1024, number("buffers", 32)};
        board->write(named(d, "enabled"), 1, 1, false);
        tune();
        Lock lock(guard);
        if (d == SOAPY_SDR_TX) in_burst = false, next_tick = 0, board->leak(true);
        else board->profile.receive = sides[d].size * sides[d].buffers, overrun = false;
        return reinterpret_cast<Stream*>(&sides[d]);
    }

    void closeStream(Stream* stream) override {
        const int d = reinterpret_cast<Side*>(stream) - sides;
        if (d == SOAPY_SDR_RX && receiver) stop_stream(*receiver), receiver.reset();
        answer("closeStream()");
        sides[d].enabled = false;
        board->write(named(d, "enabled"), 0, 0, false);
        if (d == SOAPY_SDR_RX) return;
        Lock lock(guard);
        const double now_s = free_s = board->now_s();
        board->leak(false);
        board->radiate_until(now_s);
        if (!board->queued.empty()) board->note("cut", "\"runs\":%zu", board->queued.size());
        board->queued.clear();
    }

    int activateStream(Stream* stream, const int flags, const long long, const size_t) override {
        if (flags) return SOAPY_SDR_NOT_SUPPORTED;
        reading |= reinterpret_cast<Side*>(stream) == &sides[SOAPY_SDR_RX];
        return 0;
    }
    int deactivateStream(Stream* stream, const int, const long long) override {
        reading &= reinterpret_cast<Side*>(stream) != &sides[SOAPY_SDR_RX];
        return 0;
    }

    // A read stops short at a gap, and the next one only reports it.
    int readStream(Stream*, void* const* buffers, const size_t most, int& flags, long long& first_ns, const long timeout_us) override {
        if (!reading) return SOAPY_SDR_TIMEOUT;
        if (gone()) return SOAPY_SDR_STREAM_ERROR;
        if (!sides[SOAPY_SDR_RX].floats) return SOAPY_SDR_NOT_SUPPORTED;  // by the fake
        if (!receiver) start_stream(*(receiver = std::make_unique<Receiver>(board)));
        flags = SOAPY_SDR_HAS_TIME;
        if (std::exchange(overrun, false)) return SOAPY_SDR_OVERFLOW;
        Sample* iq = static_cast<Sample*>(buffers[0]);
        size_t filled = 0;
        for (const size_t wanted = std::min(most, sides[SOAPY_SDR_RX].size); filled < wanted && !overrun;) {
            uhd::rx_metadata_t metadata;
            const size_t count = receiver->recv(iq + filled, wanted - filled, metadata, timeout_us / 1e6, false);
            if (metadata.error_code == metadata.ERROR_CODE_TIMEOUT) return SOAPY_SDR_TIMEOUT;
            if (count && !filled) first_ns = time_ns(board->seconds(metadata.time_spec));
            overrun = !count && filled;
            filled += count;
        }
        float* parts = reinterpret_cast<float*>(iq);
        for (size_t n = 0; n < 2 * filled; n++) parts[n] = (std::min(int(parts[n] * 2048.f + 4096.5f), 6143) - 4096) / 2048.f;
        return filled;
    }

    // The time is checked against the last burst, never the clock. The FPGA sends what is late at
    // once, and nobody is told.
    int writeStream(Stream*, const void* const* buffers, const size_t offered, int& flags, const long long at_ns, const long timeout_us) override {
        const Side& side = sides[SOAPY_SDR_TX];
        if (!side.enabled || gone()) return SOAPY_SDR_STREAM_ERROR;
        if (side.floats) return SOAPY_SDR_NOT_SUPPORTED;  // by the fake
        if (offered > side.size) flags &= ~SOAPY_SDR_END_BURST;
        const size_t count = std::min(offered, side.size);
        const double rate_hz = board->clock_hz;
        if (flags & SOAPY_SDR_HAS_TIME || !in_burst) {
            const long long tick = flags & SOAPY_SDR_HAS_TIME ? SoapySDR::timeNsToTicks(at_ns - offset_ns, rate_hz) : ticks(board->now_s());
            if (tick < next_tick) return SOAPY_SDR_TIME_ERROR;
            next_tick = tick;
        }
        const double stamp_s = zero_s + next_tick / rate_hz, room_s = stamp_s - side.size * side.buffers / rate_hz;
        const double give_up_s = board->now_s() + timeout_us / 1e6;
        if (in_burst && next_tick - first_tick > (long long)(side.size * side.buffers)) {
            wait_exactly(*board, std::min(room_s, give_up_s), TRANSMITTER);
            if (room_s > give_up_s) return SOAPY_SDR_TIMEOUT;
        }
        Lock lock(guard);
        if (!std::exchange(in_burst, true)) {
            first_tick = next_tick, board->kept = 0;
            board->note("burst", "\"burst\":%d,\"start_s\":%.12f", ++burst, stamp_s);
        } else if (fault("underflow") && next_tick - first_tick == (long long)side.size * 8) {
            free_s += board->number("gap_s", 0.0002);
        }
        const double start_s = std::max({stamp_s, board->now_s(), free_s - 1e-10});
        const auto* parts = static_cast<const int16_t*>(buffers[0]);
        std::vector<int16_t> twelve_bits(parts, parts + 2 * count);
        for (int16_t& part : twelve_bits) part = int16_t(part << 4) >> 4;  // 2048 wraps around
        emit_parts(*board, burst, twelve_bits.data(), count, FULL_SCALE, start_s, fault("silent"));
        next_tick += count, free_s = start_s + count / rate_hz;
        if (flags & SOAPY_SDR_END_BURST) {
            const long long payload = side.size / MESSAGE * PAYLOAD;  // the last buffer is padded
            next_tick = first_tick + (next_tick - first_tick + payload - 1) / payload * payload;
            in_burst = false;
            board->note("end", "\"burst\":%d,\"end_s\":%.12f", burst, free_s);
        }
        return count;
    }
};

static SoapySDR::KwargsList find(const Kwargs& args) {
    SoapySDR::KwargsList found;
    for (const auto& keys : plugged_in("FAKE_BLADERF"))
        if (!args.count("serial") || args.at("serial") == keys["serial"]) found.push_back({{"serial", keys["serial"]}});
    return found;
}

static SoapySDR::Device* make(const Kwargs& args) {
    for (const auto& keys : plugged_in("FAKE_BLADERF"))
        if (args.count("serial") && args.at("serial") == keys["serial"]) return new FakeBladerf(keys);
    throw std::runtime_error("bladerf_open_with_devinfo() failed No devices available");
}

static SoapySDR::ModuleVersion version("0.4.1-fake");
static SoapySDR::Registry registry("bladerf", &find, &make, SOAPY_SDR_ABI_VERSION);
