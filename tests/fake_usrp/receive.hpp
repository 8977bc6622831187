// The receive streamer: when samples come, and when they are lost.
#pragma once
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

#include "scene.hpp"

class Receiver : public uhd::rx_streamer {
    using Metadata = uhd::rx_metadata_t;
    static constexpr double IN_FLIGHT_S = 0.0005, BLOCK_S = 0.004, SCRIPT_FRESH_S = 0.01, REACH_S = 1e-4;
    static constexpr int STOPPED_WHILE_IDLE = 0x10;  // an N2x0's code, which UHD passes on
    struct Traffic {
        Frame all;
        double period_s, on_s;
    };
    struct Leftover {
        double arrives_s, start_s, rate_hz;
        long count;  // 0 for an error packet
    };

    std::shared_ptr<Board> board;
    Scene scene{*board};
    Brake brake;
    bool running = false;
    const bool lossy = board->number("lossy", 0);
    const double leak = std::pow(10, -board->number("leak_db", 70) / 20);
    const double full_scale_dbm = board->number("rx_full_scale_dbm", 0);
    double overflow_s = board->number("overflow_s", lossy ? 0.3 : NEVER);
    double start_s = 0, rate_hz = 1, link_free_s = 0, script_read_s = -1;
    long position = 0, gap_first = -1, gap_end = 0;
    std::deque<Leftover> leftovers;  // of a stream that has been stopped
    std::vector<Traffic> script;

    double time_s(long sample) const { return start_s + sample / rate_hz; }

    double loop() const {
        double stepped_db = 0;
        if (board->number("stepped_loop", 0))
            std::ifstream(board->args.get("folder", "") + "/attenuation.txt") >> stepped_db;
        return std::pow(10, -(board->number("loop_db", 17) + stepped_db) / 20);
    }

    std::vector<Frame> frames_in(const View& view) {
        if (board->now_s() - script_read_s > SCRIPT_FRESH_S) {
            script_read_s = board->now_s();
            std::ifstream file(board->args.get("folder", "") + "/traffic.txt");
            script.clear();
            for (Traffic t; file >> t.all.start_s >> t.all.end_s >> t.period_s >> t.on_s
                                 >> t.all.center_hz >> t.all.width_hz >> t.all.dbm;)
                script.push_back(t);
        }
        std::vector<Frame> found;
        for (const auto& [all, period_s, on_s] : script) {
            long k = std::max(0.0, std::floor((view.start_s - all.start_s) / period_s));
            for (double at_s; (at_s = all.start_s + k * period_s) < std::min(view.end_s(), all.end_s); k++)
                found.push_back({at_s, at_s + on_s, all.center_hz, all.width_hz, all.dbm});
        }
        auto& sent = cables.from_device;
        while (!sent.empty() && sent.front().end_s - board->opened_s < view.start_s) sent.pop_front();
        for (Frame frame : sent) {
            frame.start_s -= board->opened_s, frame.end_s -= board->opened_s;
            if (frame.start_s >= view.end_s()) break;
            found.push_back(frame);
        }
        return found;
    }

    size_t deliver(Lock& lock, void* out, long count, double from_s, double rate, Metadata& metadata) {
        const double gain = std::pow(10, (board->at("rx_gain", from_s) - full_scale_dbm) / 20);
        const View view{from_s, rate, board->at("rx_rf", from_s) - board->at("rx_dsp", from_s), gain,
                        board->ratio(rate), static_cast<Sample*>(out), count};
        std::vector<std::pair<Emission, double>> emissions;
        std::vector<Carrier> carriers;
        for (Board* sender : cables.boards) {
            const double coupling = sender == board.get() ? loop() + leak : loop();
            const double later_s = sender->opened_s - board->opened_s;
            sender->radiate_until(view.end_s() + REACH_S - later_s);
            for (const Emission& sent : sender->air)
                if (sent.end_s() + later_s > from_s - REACH_S && sent.start_s + later_s < view.end_s() + REACH_S)
                    emissions.emplace_back(sent, coupling).first.start_s += later_s;
            for (const auto& [start_s, end_s, hz, dbm] : sender->carriers(from_s - later_s, view.end_s() - later_s))
                carriers.push_back({start_s + later_s, end_s + later_s, hz, dbm + 20 * std::log10(coupling)});
        }
        const std::vector<Frame> frames = frames_in(view);
        while (!board->tunings_s.empty() && board->tunings_s.front().second < from_s) board->tunings_s.pop_front();
        const auto tunings_s = board->tunings_s;
        metadata.has_time_spec = true;
        metadata.time_spec = board->stamp(from_s);
        lock.unlock();

        scene.fill_with_noise(view, 0, count);
        for (const Frame& frame : frames) scene.add(view, frame);
        for (const Carrier& carrier : carriers) scene.add(view, carrier);
        for (const auto& [sent, coupling] : emissions) scene.add(view, sent, coupling);
        for (const auto& [first_s, last_s] : tunings_s) scene.fill_with_noise(view, view.index(first_s), view.index(last_s));
        return count;
    }

    bool await(Lock& lock, double ready_s, double timeout_s, Metadata& metadata) {
        const double give_up_s = board->now_s() + timeout_s;
        if (std::min(ready_s, give_up_s) > board->now_s(RECEIVER)) {
            brake.set(false);
            lock.unlock();
            board->wait_until(std::min(ready_s, give_up_s), running ? RECEIVER : HOST);
            lock.lock();
            brake.set(running);
        }
        if (ready_s > give_up_s) metadata.error_code = Metadata::ERROR_CODE_TIMEOUT;
        return ready_s <= give_up_s;
    }

    // What was buffered is still delivered. The gap follows it, up to the time of this look.
    void look_for_overflow() {
        const long newest = (std::max(board->now_s(HOST), link_free_s) - start_s) * rate_hz;
        if (gap_first >= 0) return;
        if (time_s(position) >= overflow_s) {
            overflow_s = lossy ? time_s(position) + 0.3 : NEVER;
            gap_first = position;
            gap_end = position + std::lround(board->number("lost_s", 0.01) * rate_hz);
        } else if (newest - position > board->profile.receive) {
            gap_first = position + board->profile.receive;
            gap_end = newest + board->profile.packet;
        }
    }

public:
    explicit Receiver(std::shared_ptr<Board> board) : board(board) {}
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return board->profile.packet; }

    // The FPGA ends a stream with one more packet, which is still on its way when STOP returns.
    void issue_stream_cmd(const uhd::stream_cmd_t& command) override {
        Lock lock(guard);
        const bool starts = command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS;
        const double now_s = board->now_s();
        if (!starts && running && !board->mute) {
            const long count = board->profile.packet / (board->profile.family == "rfnoc" ? 4 : 1);
            const long last = std::max<long>(position, (now_s - start_s) * rate_hz - count);
            leftovers.push_back({now_s + IN_FLIGHT_S, time_s(last), rate_hz, count});
        } else if (!starts && board->profile.family == "n2x0" && !board->mute) {
            leftovers.push_back({now_s + IN_FLIGHT_S, now_s, rate_hz, 0});
        }
        brake.set(running = starts);
        rate_hz = board->at("rx_rate", NEVER);
        board->receiving_hz = running ? rate_hz : 0;
        const double asked_s = command.stream_now ? 0 : board->seconds(command.time_spec);
        link_free_s = start_s = std::ceil(std::max(asked_s, now_s) * rate_hz) / rate_hz;
        position = 0;
        gap_first = -1;
        board->note("stream", "\"running\":%d,\"rate_hz\":%.17g", int(running), rate_hz);
    }

    size_t recv(const buffs_type& buffers, size_t wanted, Metadata& metadata, double timeout_s,
                bool one_packet) override {
        metadata.reset();
        Lock lock(guard);
        if (!leftovers.empty()) {
            if (!await(lock, leftovers.front().arrives_s, timeout_s, metadata)) return 0;
            Leftover& left = leftovers.front();
            const Leftover piece{0, left.start_s, left.rate_hz, std::min<long>(wanted, left.count)};
            left.start_s += piece.count / left.rate_hz;
            if (!(left.count -= piece.count)) leftovers.pop_front();
            if (piece.count) return deliver(lock, buffers[0], piece.count, piece.start_s, piece.rate_hz, metadata);
            metadata.error_code = Metadata::error_code_t(STOPPED_WHILE_IDLE);
            return 0;
        }
        if (!running || board->mute) return await(lock, NEVER, timeout_s, metadata);

        look_for_overflow();
        if (position == gap_first) {
            board->note("overflow", "\"start_s\":%.9f,\"end_s\":%.9f", time_s(gap_first), time_s(gap_end));
            link_free_s = time_s(position = gap_end);
            gap_first = -1;
            metadata.error_code = Metadata::ERROR_CODE_OVERFLOW;
            return 0;
        }
        // Where the clock waits, the cost of a call for each packet would show nothing.
        const Profile& p = board->profile;
        long count = std::min<long>(wanted, one_packet && board->mode == WALL ? p.packet : std::min(BLOCK_S * rate_hz, p.receive / 4));
        if (gap_first >= 0) count = std::min(count, gap_first - position);
        const double from_s = time_s(position), other_hz = board->sending_until_s > from_s ? board->at("tx_rate", NEVER) : 0;
        const double ready_s = std::max(time_s(position + count), link_free_s + count / board->link_hz(rate_hz, other_hz));
        if (!await(lock, ready_s, timeout_s, metadata)) return 0;
        link_free_s = ready_s;
        position += count;
        return deliver(lock, buffers[0], count, from_s, rate_hz, metadata);
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override {}
#endif
};
