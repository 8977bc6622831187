// The transmit streamer, with the burst rules of the FPGA and of libuhd, and the faults.
#pragma once
#include <uhd/exception.hpp>
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

#include "board.hpp"

class Transmitter : public uhd::tx_streamer {
    using Report = uhd::async_metadata_t;
    static constexpr size_t MOST_KEPT = 100000;  // samples of one burst: a carrier has no end

    std::shared_ptr<Board> board;
    bool in_burst = false, dropping = false, held = false, held_end = false;
    double next_s = 0, busy_until_s = 0;
    int burst = 0;
    size_t kept = 0;

    bool fault(const char* name) const { return board->number(name, 0) == burst; }

    void report(double time_s, Report::event_code_t code) {
        if (!board->mute) board->events.push_back({time_s, code});
    }

    // Only a burst's first time stamp counts.
    void begin(const uhd::tx_metadata_t& metadata, double now_s) {
        in_burst = true;
        kept = 0;
        burst++;
        if (fault("dead")) throw uhd::io_error("the fake's transport is gone");
        board->mute |= fault("mute") || fault("hang");
        board->hung |= fault("hang");
        const double free_s = std::max(now_s, busy_until_s);
        next_s = metadata.has_time_spec ? board->seconds(metadata.time_spec) : free_s;
        dropping = board->mute || fault("late") || next_s < free_s - 1e-12;
        if (dropping) report(free_s, Report::EVENT_CODE_TIME_ERROR);
        if (fault("slip")) next_s += 0.002;
        if (fault("underflow")) report(next_s, Report::EVENT_CODE_UNDERFLOW);
        if (fault("sequence")) report(next_s, Report::EVENT_CODE_SEQ_ERROR);
        if (!dropping) board->note("burst", "\"burst\":%d,\"start_s\":%.12f", burst, next_s);
    }

    void radiate(const Sample* iq, size_t count, double rate_hz) {
        for (size_t first = 0, end; first < count && kept < MOST_KEPT; first = end) {
            const bool silent = iq[first] == Sample();
            for (end = first; end < count && (iq[end] == Sample()) == silent;) end++;
            if (silent) continue;
            const double start_s = next_s + first / rate_hz;
            board->note("samples", "\"burst\":%d,\"start_s\":%.12f,\"count\":%zu,\"offset\":%ld",
                        burst, start_s, end - first, keep(iq + first, end - first));
            if (!fault("silent")) board->air.push_back({start_s, rate_hz, {iq + first, iq + end}});
        }
        while (!board->air.empty() && board->air.front().start_s < board->now_s() - 20)
            board->air.pop_front();
    }

    long keep(const Sample* iq, size_t count) {
        const long offset = ftell(board->samples);
        fwrite(iq, sizeof(Sample), count, board->samples);
        fflush(board->samples);
        kept += count;
        return offset;
    }

public:
    explicit Transmitter(std::shared_ptr<Board> board) : board(board) {}
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return 2040; }

    size_t send(const buffs_type& buffers, size_t count, const uhd::tx_metadata_t& metadata,
                double timeout_s) override {
        // libuhd holds back an empty start of burst, whose flags replace those of the next call.
        if (!count && metadata.start_of_burst) {
            held = true;
            held_end = metadata.end_of_burst;
            return 0;
        }
        const bool ends = held ? held_end : metadata.end_of_burst;
        held = false;
        const Sample zero;
        const Sample* iq = count ? static_cast<const Sample*>(buffers[0]) : &zero;
        const size_t length = std::max<size_t>(count, 1);

        Lock lock(board->mutex);
        const double give_up_s = board->now_s() + timeout_s;
        while (in_burst && !dropping && next_s - board->now_s() > board->number("buffer_s", 0.9)) {
            if (board->now_s() > give_up_s) return 0;
            lock.unlock();
            nap(0.002);
            lock.lock();
        }
        const double now_s = board->now_s(), rate_hz = board->at("tx_rate", now_s);
        if (!in_burst) {
            begin(metadata, now_s);
        } else if (!dropping && next_s < now_s) {
            report(next_s, Report::EVENT_CODE_UNDERFLOW);
            next_s = now_s;
        }
        if (!dropping) {
            radiate(iq, length, rate_hz);
            busy_until_s = next_s += length / rate_hz;
        }
        if (ends) {
            in_burst = false;
            if (!dropping) board->note("end", "\"burst\":%d,\"end_s\":%.12f", burst, next_s);
            if (!dropping && !fault("unacknowledged"))
                report(next_s + board->number("ack_us", 20) / 1e6, Report::EVENT_CODE_BURST_ACK);
        }
        return count;
    }

    bool recv_async_msg(Report& message, double timeout_s) override {
        return next_report(*board, message, timeout_s);
    }

    // A report is released only when the clock reaches it.
    static bool next_report(Board& board, Report& message, double timeout_s) {
        for (const double give_up_s = board.now_s() + timeout_s;; nap(0.002)) {
            Lock lock(board.mutex);
            if (!board.events.empty() && board.events.front().time_s <= board.now_s()) {
                message = Report();
                message.has_time_spec = true;
                message.time_spec = board.stamp(board.events.front().time_s);
                message.event_code = board.events.front().code;
                board.events.pop_front();
                return true;
            }
            if (board.now_s() >= give_up_s) return false;
        }
    }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override {}
#endif
};
