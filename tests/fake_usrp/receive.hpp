// The receive streamer: noise, scripted traffic, and what the transmitter sends.
// It never overflows by itself. On a busy machine it falls behind the clock and catches up.
#pragma once
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

#include <fstream>
#include <random>
#include <tuple>

#include "board.hpp"

class Receiver : public uhd::rx_streamer {
    static constexpr size_t NOISE = 1 << 16, PACKET = 2048, BLOCK = 1 << 15;
    static constexpr double TURN = 2 * M_PI;
    struct Traffic {
        double start_s, end_s, period_s, on_s, center_hz, width_hz, dbm;
    };
    struct View {
        double start_s, rate_hz, center_hz, gain;  // gain: from square-root mW to full scale
        Sample* out;
        long count;
    };

    std::shared_ptr<Board> board;
    bool running = false;
    double overflow_s = board->number("overflow_s", board->number("lossy", 0) ? 0.3 : 1e18);
    double start_s = 0, rate_hz = 1, script_read_s = -1;
    long long position = 0;
    std::mt19937 random{1};
    std::vector<Sample> noise;
    std::vector<Traffic> script;
    std::map<std::tuple<double, double, double>, std::vector<Sample>> packets;

    void add_noise(const View& view) {
        const double dbm = board->number("noise_dbm_per_hz", -159) + 10 * std::log10(view.rate_hz);
        const float scale = view.gain * std::pow(10, dbm / 20);
        const Sample* from = &noise[random() % (NOISE - BLOCK)];
        for (long n = 0; n < view.count; n++) view.out[n] = from[n] * scale;
    }

    // Tones of random phase that fill the part of a 1 mW signal which is in view.
    const std::vector<Sample>& packet(double offset_hz, double width_hz, double rate) {
        auto& iq = packets[{offset_hz, width_hz, rate}];
        if (!iq.empty()) return iq;
        iq.resize(PACKET);
        std::vector<Sample> circle(PACKET);
        for (size_t n = 0; n < PACKET; n++) circle[n] = std::polar(1.0, TURN * n / PACKET);
        const float size = std::sqrt(rate / PACKET / width_hz);
        for (long bin = -long(PACKET) / 2; bin < long(PACKET) / 2; bin++) {
            if (std::abs(bin * rate / PACKET - offset_hz) > width_hz / 2) continue;
            const size_t phase = random();
            for (size_t n = 0; n < PACKET; n++) iq[n] += size * circle[(phase + bin * n) % PACKET];
        }
        return iq;
    }

    void add_traffic(const View& view) {
        if (board->now_s() - script_read_s > 0.01) {
            script_read_s = board->now_s();
            std::ifstream file(board->args.get("folder", "") + "/traffic.txt");
            script.clear();
            for (Traffic t; file >> t.start_s >> t.end_s >> t.period_s >> t.on_s >> t.center_hz
                                 >> t.width_hz >> t.dbm;)
                script.push_back(t);
        }
        const double end_s = view.start_s + view.count / view.rate_hz;
        const auto index = [&](double time_s) {
            return std::clamp(std::lround((time_s - view.start_s) * view.rate_hz), 0L, view.count);
        };
        for (const Traffic& t : script) {
            const float scale = view.gain * std::pow(10, t.dbm / 20);
            long k = std::max(0.0, std::floor((view.start_s - t.start_s) / t.period_s));
            for (double on_s; (on_s = t.start_s + k * t.period_s) < std::min(end_s, t.end_s); k++) {
                const auto& iq = packet(t.center_hz - view.center_hz, t.width_hz, view.rate_hz);
                for (long n = index(on_s), end = index(on_s + t.on_s); n < end; n++)
                    view.out[n] += scale * iq[(position + n) % PACKET];
            }
        }
    }

    // The transmit chain: its gain, and three taps that droop by droop_db at 0.4 of the rate.
    void reach_connector(Emission& sent) {
        sent.at_connector = true;
        sent.center_hz = board->at("tx_rf", sent.start_s) + board->at("tx_dsp", sent.start_s);
        const double from_lo = 2 * board->at("tx_dsp", sent.start_s) / board->profile.analogue_hz;
        const double dbm = board->full_scale_dbm(board->at("tx_gain", sent.start_s), sent.center_hz)
                           - board->number("analogue_db", 0) * from_lo * from_lo;
        const float scale = std::pow(10, dbm / 20);
        const float side = (1 - std::pow(10, -board->number("droop_db", 0) / 20))
                           / (2 - 2 * std::cos(0.4 * TURN));
        std::vector<Sample> iq(sent.iq.size() + 2);
        for (size_t n = 0; n < sent.iq.size(); n++) {
            iq[n] += scale * side * sent.iq[n];
            iq[n + 1] += scale * (1 - 2 * side) * sent.iq[n];
            iq[n + 2] += scale * side * sent.iq[n];
        }
        sent.iq = iq;
        sent.start_s += board->number("delay_us", 0) / 1e6 - 1 / sent.rate_hz;
    }

    static void add_emission(const View& view, const Emission& sent, double gain) {
        const double shift_hz = sent.center_hz - view.center_hz;
        const double first = (sent.start_s - view.start_s) * view.rate_hz;
        const long length = sent.iq.size();
        if (sent.rate_hz == view.rate_hz && std::abs(shift_hz) < 1) {
            const long at = std::lround(first);
            for (long n = std::max(0L, at); n < std::min(view.count, at + length); n++)
                view.out[n] += float(gain) * sent.iq[n - at];
            return;
        }
        // Resample through a windowed sinc that passes what both sides have in view.
        const double low_hz = std::max(-sent.rate_hz / 2, -shift_hz - view.rate_hz / 2);
        const double high_hz = std::min(sent.rate_hz / 2, -shift_hz + view.rate_hz / 2);
        const double width = (high_hz - low_hz) / sent.rate_hz, ratio = sent.rate_hz / view.rate_hz;
        if (width < 0.01) return;
        const double middle = (high_hz + low_hz) / 2 / sent.rate_hz, reach = 10 / width;
        const long end = std::min<long>(view.count, first + (length + reach) / ratio + 1);
        for (long n = std::max<long>(0, first - reach / ratio); n < end; n++) {
            const double place = (n - first) * ratio;
            std::complex<double> sum;
            for (long m = std::max(0.0, std::ceil(place - reach)); m < length && m <= place + reach; m++) {
                const double d = place - m, x = M_PI * width * d;
                const double tap = width * (std::abs(x) < 1e-9 ? 1 : std::sin(x) / x)
                                   * (0.5 + 0.5 * std::cos(M_PI * d / reach));
                sum += tap * std::polar(1.0, TURN * middle * d) * std::complex<double>(sent.iq[m]);
            }
            const double cycles = std::fmod(shift_hz * (view.start_s + n / view.rate_hz), 1.0);
            view.out[n] += Sample(gain * sum * std::polar(1.0, TURN * cycles));
        }
    }

    std::vector<Emission> emissions_in(const View& view) {
        auto& air = board->air;
        const auto end_s = [](const Emission& e) { return e.start_s + e.iq.size() / e.rate_hz; };
        while (!air.empty() && end_s(air.front()) < view.start_s - 1e-3) air.pop_front();
        std::vector<Emission> found;
        for (Emission& sent : air) {
            if (sent.start_s > view.start_s + view.count / view.rate_hz + 1e-4) break;
            if (!sent.at_connector) reach_connector(sent);
            found.push_back(sent);
        }
        return found;
    }

public:
    explicit Receiver(std::shared_ptr<Board> board) : board(board), noise(NOISE) {
        std::normal_distribution<float> normal(0, std::sqrt(0.5f));
        for (Sample& sample : noise) sample = {normal(random), normal(random)};
    }
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return 2040; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override {
        Lock lock(board->mutex);
        running = command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS;
        rate_hz = board->at("rx_rate", board->now_s());
        const double asked_s = command.stream_now ? 0 : board->seconds(command.time_spec);
        start_s = std::ceil(std::max(asked_s, board->now_s()) * rate_hz) / rate_hz;
        position = 0;
        board->note("stream", "\"running\":%d,\"rate_hz\":%.17g", int(running), rate_hz);
    }

    size_t recv(const buffs_type& buffers, size_t wanted, uhd::rx_metadata_t& metadata,
                double timeout_s, bool) override {
        metadata.reset();
        Lock lock(board->mutex);
        const long count = std::min<long>({long(wanted), BLOCK, long(rate_hz * 0.005)});
        const double from_s = start_s + position / rate_hz;
        const double wait_s = from_s + count / rate_hz - board->now_s();
        const bool nothing = !running || board->mute || wait_s > timeout_s;
        lock.unlock();
        nap(nothing ? std::min(timeout_s, 0.01) : wait_s);
        if (nothing) {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
            return 0;
        }
        lock.lock();
        if (from_s >= overflow_s) {
            overflow_s = board->number("lossy", 0) ? from_s + 0.3 : 1e18;
            const long lost = std::lround(board->number("lost_s", 0.01) * rate_hz);
            position += lost;
            board->note("overflow", "\"start_s\":%.9f,\"end_s\":%.9f", from_s, from_s + lost / rate_hz);
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
            return 0;
        }
        const double gain_db = board->at("rx_gain", from_s) - board->number("rx_full_scale_dbm", 0);
        const View view{from_s, rate_hz, board->at("rx_rf", from_s) - board->at("rx_dsp", from_s),
                        std::pow(10, gain_db / 20), static_cast<Sample*>(buffers[0]), count};
        const auto emissions = emissions_in(view);
        lock.unlock();

        add_noise(view);
        add_traffic(view);
        const double coupling = std::pow(10, -board->number("loop_db", 17) / 20)
                                + std::pow(10, -board->number("leak_db", 70) / 20);
        for (const Emission& sent : emissions) add_emission(view, sent, view.gain * coupling);
        float* parts = reinterpret_cast<float*>(view.out);
        for (long n = 0; n < 2 * count; n++) parts[n] = std::min(1.0f, std::max(-1.0f, parts[n]));
        position += count;
        metadata.has_time_spec = true;
        metadata.time_spec = board->stamp(from_s);
        return count;
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override {}
#endif
};
