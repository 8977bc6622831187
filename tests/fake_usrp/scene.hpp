// What the receiver's samples hold: noise, frames, and what the transmitter sends. Each comes from
// a table that is made once, with the CIC's droop in it.
#pragma once
#include <random>
#include <tuple>

#include "board.hpp"

struct View {
    double start_s, rate_hz, center_hz, gain;  // gain: from square-root mW to full scale
    long ratio;                                // of the master clock to the rate
    Sample* out;
    long count;

    double end_s() const { return start_s + count / rate_hz; }
    long index(double time_s) const { return std::clamp(std::lround((time_s - start_s) * rate_hz), 0L, count); }
};

class Scene {
    static constexpr long NOISE = 1 << 15, PIECE = NOISE / 4, PACKET = 2048, PHASES = 256;
    struct Kernel {
        long reach;
        std::vector<Sample> taps;  // 2 * reach for each of PHASES + 1 places between two samples
    };

    const Board& board;
    std::mt19937 random{1};
    std::map<std::tuple<long, float>, std::vector<Sample>> noises;
    std::map<std::tuple<long, long, double, double>, std::vector<Sample>> packets;
    std::map<std::tuple<long, long, double, double>, Kernel> kernels;

    double droop(const View& view, double offset_hz) const {
        return cic_gain(view.ratio, board.profile.halfbands, offset_hz / view.rate_hz);
    }

    static void clip(Sample* iq, long count) {
        float* parts = reinterpret_cast<float*>(iq);
        for (long n = 0; n < 2 * count; n++) parts[n] = std::min(1.0f, std::max(-1.0f, parts[n]));
    }

    const std::vector<Sample>& noise(const View& view) {
        const double dbm = board.number("noise_dbm_per_hz", -159) + 10 * std::log10(view.rate_hz);
        const float scale = view.gain * std::pow(10, dbm / 20);
        auto& iq = noises[{view.ratio, scale}];
        if (!iq.empty()) return iq;
        const std::vector<float> taps = board.droop_taps(view.ratio, 0);
        std::normal_distribution<float> normal(0, scale * std::sqrt(0.5f));
        std::vector<Sample> white(NOISE + taps.size());
        for (Sample& sample : white) sample = {normal(random), normal(random)};
        iq.resize(NOISE);
        for (size_t k = 0; k < taps.size(); k++)
            for (long n = 0; n < NOISE; n++) iq[n] += taps[k] * white[n + k];
        clip(iq.data(), NOISE);
        return iq;
    }

    // Tones of random phase that fill the part of a 1 mW signal which is in view.
    const std::vector<Sample>& packet(const View& view, double offset_hz, double width_hz) {
        auto& iq = packets[{view.ratio, std::lround(offset_hz / 1e4), width_hz, view.rate_hz}];
        if (!iq.empty()) return iq;
        iq.resize(PACKET);
        std::vector<Sample> circle(PACKET);
        for (long n = 0; n < PACKET; n++) circle[n] = std::polar(1.0, TURN * n / PACKET);
        for (long bin = -PACKET / 2; bin < PACKET / 2; bin++) {
            const double tone_hz = bin * view.rate_hz / PACKET;
            if (std::abs(tone_hz - offset_hz) > width_hz / 2) continue;
            const float size = droop(view, tone_hz) * std::sqrt(view.rate_hz / PACKET / width_hz);
            const size_t phase = random();
            for (long n = 0; n < PACKET; n++) iq[n] += size * circle[(phase + bin * n) % PACKET];
        }
        return iq;
    }

    // A windowed filter, at the sender's rate, that passes what both sides have in view.
    const Kernel& kernel(const View& view, double rate_hz, double shift_hz) {
        Kernel& made = kernels[{view.ratio, std::lround(shift_hz / 1e5), rate_hz, view.rate_hz}];
        const double low = std::max(-0.5, (-shift_hz - view.rate_hz / 2) / rate_hz);
        const double high = std::min(0.5, (-shift_hz + view.rate_hz / 2) / rate_hz);
        if (!made.taps.empty() || high - low < 0.01) return made;
        constexpr int BANDS = 128;
        const long reach = made.reach = std::ceil(20 / (high - low));
        const double step = (high - low) / BANDS;
        std::vector<double> gains;
        for (int k = BANDS - 1; k >= 0; k--) gains.push_back(step * droop(view, (low + (k + 0.5) * step) * rate_hz + shift_hz));
        for (long phase = 0; phase <= PHASES; phase++)
            for (long m = 1 - reach; m <= reach; m++) {
                const double d = double(phase) / PHASES - m;
                const std::complex<double> turn = std::polar(1.0, TURN * step * d);
                std::complex<double> sum;
                for (double gain : gains) sum = sum * turn + gain;
                made.taps.emplace_back(sum * std::polar(0.5 + 0.5 * std::cos(M_PI * d / reach), TURN * (low + step / 2) * d));
            }
        return made;
    }

public:
    explicit Scene(const Board& board) : board(board) {}

    void fill_with_noise(const View& view, long first, long end) {
        const Sample* table = noise(view).data();
        for (; first < end; first += PIECE)
            std::copy_n(table + random() % (NOISE - PIECE), std::min(PIECE, end - first), view.out + first);
    }

    void add(const View& view, const Frame& frame) {
        const float scale = view.gain * std::pow(10, frame.dbm / 20);
        const Sample* iq = packet(view, frame.center_hz - view.center_hz, frame.width_hz).data();
        long place = std::llround(view.start_s * view.rate_hz) + view.index(frame.start_s);
        for (long n = view.index(frame.start_s), end = view.index(frame.end_s), size; n < end; n += size, place += size) {
            size = std::min(end - n, PACKET - place % PACKET);
            const float* __restrict from = reinterpret_cast<const float*>(iq + place % PACKET);
            float* __restrict to = reinterpret_cast<float*>(view.out + n);
            for (long k = 0; k < 2 * size; k++) to[k] = std::min(1.0f, std::max(-1.0f, to[k] + scale * from[k]));
        }
    }

    void add(const View& view, const Carrier& carrier) {
        constexpr long ROW = 512;
        const double offset_hz = carrier.hz - view.center_hz;
        if (std::abs(offset_hz) > view.rate_hz / 2) return;
        const double size = view.gain * std::pow(10, carrier.dbm / 20) * droop(view, offset_hz);
        Sample row[ROW];
        for (long n = 0; n < ROW; n++) row[n] = std::polar(size, TURN * offset_hz * n / view.rate_hz);
        const long first = view.index(carrier.start_s), end = view.index(std::min(carrier.end_s, view.end_s()));
        for (long n = first; n < end; n += ROW) {
            const Sample phase(std::polar(1.0, TURN * std::fmod(offset_hz * (view.start_s + n / view.rate_hz), 1.0)));
            for (long k = 0, count = std::min(ROW, end - n); k < count; k++) view.out[n + k] += phase * row[k];
        }
        clip(view.out + first, end - first);
    }

    void add(const View& view, const Emission& sent, double coupling) {
        const double shift_hz = sent.center_hz - view.center_hz, gain = view.gain * coupling;
        const double first = (sent.start_s - view.start_s) * view.rate_hz, ratio = sent.rate_hz / view.rate_hz;
        const long length = sent.iq.size();
        const bool flat = droop(view, view.rate_hz / 2) > 0.9999;
        if (flat && ratio == 1 && std::abs(shift_hz) < 1 && std::abs(first - std::round(first)) < 0.01) {
            const long at = std::lround(first), from = std::max(0L, at), end = std::min(view.count, at + length);
            for (long n = from; n < end; n++) view.out[n] += float(gain) * sent.iq[n - at];
            return clip(view.out + from, end - from);
        }
        const auto& [reach, taps] = kernel(view, sent.rate_hz, shift_hz);
        if (taps.empty()) return;
        const long from = std::max<long>(0, first - reach / ratio);
        const long end = std::min<long>(view.count, first + (length + reach) / ratio + 1);
        for (long n = from; n < end; n++) {
            const double place = (n - first) * ratio;
            const long whole = std::floor(place), lowest = whole + 1 - reach;
            const Sample* row = &taps[std::lround((place - whole) * PHASES) * 2 * reach];
            Sample sum;
            for (long m = std::max(0L, lowest); m < std::min(length, lowest + 2 * reach); m++) sum += row[m - lowest] * sent.iq[m];
            const double cycles = std::fmod(shift_hz * (view.start_s + n / view.rate_hz), 1.0);
            view.out[n] += sum * Sample(std::polar(gain, TURN * cycles));
        }
        clip(view.out + from, end - from);
    }
};
