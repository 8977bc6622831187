// The transmit streamer, with the packet rules of the FPGA and of libuhd, and the faults.
#pragma once
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

#include "board.hpp"

// The async messages. Each is released only when the clock reaches it.
class Reports {
    static constexpr size_t MOST = 1000;

    std::shared_ptr<Board> board;
    std::multimap<double, Report::event_code_t> queue;
    Bell bell;
    Brake brake;
    bool read = false, asking = false;

    double next_s() const { return std::min(dry_s, queue.empty() ? NEVER : queue.begin()->first); }

public:
    double dry_s = NEVER;  // within a burst: when the samples that have come will run out

    explicit Reports(std::shared_ptr<Board> board) : board(board) {}

    void add(double time_s, Report::event_code_t code) {
        if (!board->mute) queue.emplace(time_s, code);
        if (queue.size() > MOST) queue.erase(queue.begin());
    }

    void run_dry_before(double time_s) {
        if (dry_s < time_s) add(std::exchange(dry_s, NEVER), Report::EVENT_CODE_UNDERFLOW);
    }

    void changed() {
        brake.set(read && !asking && next_s() < NEVER);
        if (asking) clock_wake(bell.handle);
    }

    void set_read(bool has_reader) { read = has_reader, changed(); }

    // The timeout is by the wall clock, as is the 0.1 s for which gr-uhd sleeps after it.
    bool next(Report& message, double timeout_s) {
        const auto give_up = std::chrono::steady_clock::now() + std::chrono::duration<double>(timeout_s);
        Lock lock(guard);
        for (;;) {
            run_dry_before(board->now_s(HOST));
            const bool ready = !queue.empty() && queue.begin()->first <= board->now_s(HOST);
            const double left_s = std::chrono::duration<double>(give_up - std::chrono::steady_clock::now()).count();
            asking = !ready && left_s > 0;
            brake.set(read && !asking && next_s() < NEVER);
            if (ready) break;
            if (!asking) return false;
            // Within a burst the time at which it would run dry keeps moving, so that is no deadline.
            const double due_s = board->opened_s + next_s() + 1e-9;
            const double firm_s = std::min(due_s + LAZY_S[TRANSMITTER], queue.empty() ? NEVER : board->opened_s + queue.begin()->first + 1e-9);
            lock.unlock();
            clock_wait(bell.handle, HOST, due_s, firm_s, left_s, true);
            lock.lock();
        }
        const auto oldest = queue.extract(queue.begin());
        board->note("report", "\"code\":%d,\"time_s\":%.9f", int(oldest.mapped()), oldest.key());
        message = Report();
        message.event_code = oldest.mapped();
        message.has_time_spec = board->profile.family != "rfnoc" || message.event_code != Report::EVENT_CODE_SEQ_ERROR;
        if (message.has_time_spec) message.time_spec = board->stamp(oldest.key());
        return true;
    }
};

class Transmitter : public uhd::tx_streamer {
    static constexpr double SLACK_S = 1e-10;

    std::shared_ptr<Board> board;
    std::shared_ptr<Reports> reports;
    bool in_burst = false, held = false, held_end = false, silent = false;
    double link_free_s = 0, busy_until_s = 0, slip_s = 0;
    std::deque<std::pair<double, size_t>> buffered;  // when each packet will have gone, and its size
    size_t buffered_samples = 0;
    int burst = 0;

    bool fault(const char* name) const { return board->number(name, 0) == burst; }

    void begin(double start_s) {
        in_burst = true;
        board->kept = 0;
        burst++;
        if (fault("dead")) throw uhd::io_error("the fake's transport is gone");
        board->mute |= fault("mute") || fault("hang");
        board->hung |= fault("hang");
        silent = fault("silent");
        slip_s = fault("slip") ? 0.002 : 0;
        if (fault("late")) link_free_s = start_s + board->number("late_us", 1000) / 1e6;
        if (fault("underflow")) reports->add(start_s, Report::EVENT_CODE_UNDERFLOW);
        if (fault("sequence")) reports->add(start_s, Report::EVENT_CODE_SEQ_ERROR);
        if (!board->mute) board->note("burst", "\"burst\":%d,\"start_s\":%.12f", burst, start_s + slip_s);
    }

    // When the buffer will have room for a packet; 0 if it has.
    double room_s(size_t count, double now_s) {
        for (; !buffered.empty() && buffered.front().first <= now_s; buffered.pop_front())
            buffered_samples -= buffered.front().second;
        size_t left = buffered_samples;
        double time_s = 0;
        for (auto packet = buffered.begin(); left + count > board->profile.send; packet++)
            time_s = packet->first, left -= packet->second;
        return time_s;
    }

    // The FPGA's part. Within a burst it ignores time stamps. Otherwise it drops a packet that is
    // late, with an error, and takes the next one as the start of a burst. Returns when this ends.
    double take(const Sample* iq, size_t count, double stamp_s, double arrives_s, double rate_hz) {
        reports->run_dry_before(arrives_s);
        const double free_s = std::max(arrives_s, busy_until_s);
        const double start_s = reports->dry_s < NEVER ? reports->dry_s : stamp_s < NEVER ? stamp_s + slip_s : free_s;
        const bool late = start_s < free_s - SLACK_S;
        buffered.push_back({late ? free_s : start_s + count / rate_hz, count});
        buffered_samples += count;
        board->sending_until_s = buffered.back().first;
        if (late) {
            reports->add(free_s, Report::EVENT_CODE_TIME_ERROR);
            return NEVER;
        }
        board->emit(burst, iq, count, start_s, rate_hz, silent);
        return reports->dry_s = busy_until_s = start_s + count / rate_hz;
    }

    void end(double end_s) {
        in_burst = false;
        reports->dry_s = NEVER;
        if (board->mute) return;
        board->note("end", "\"burst\":%d,\"end_s\":%.12f", burst, std::min(end_s, board->sending_until_s));
        if (end_s < NEVER && !fault("unacknowledged"))
            reports->add(end_s + board->number("ack_us", 20) / 1e6, Report::EVENT_CODE_BURST_ACK);
    }

public:
    Transmitter(std::shared_ptr<Board> board, std::shared_ptr<Reports> reports) : board(board), reports(reports) {
        Lock lock(guard);
        reports->set_read(true);
    }
    ~Transmitter() override {
        Lock lock(guard);
        reports->set_read(false);
    }
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return board->profile.packet; }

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

        Lock lock(guard);
        board->radiate_until(board->now_s(DEVICE));
        const double rate_hz = board->at("tx_rate", NEVER);
        const double stamp_s = metadata.has_time_spec ? board->seconds(metadata.time_spec) : NEVER;
        double end_s = NEVER;
        for (size_t done = 0, size; done < length; done += size) {
            size = std::min<size_t>(length - done, board->profile.packet);
            // While the transmitter catches up with a step of the clock, it is not late by that step.
            const double free_s = room_s(size, board->now_s(DEVICE));
            if (const double give_up_s = board->now_s() + timeout_s; free_s > board->now_s()) {
                reports->changed();
                lock.unlock();
                board->wait_until(std::min(free_s, give_up_s), TRANSMITTER);
                if (free_s > give_up_s) return done;
                lock.lock();
            }
            const double leaves_s = std::max(free_s, board->now_s(DEVICE));
            if (!in_burst) begin(stamp_s < NEVER ? stamp_s : std::max(leaves_s, busy_until_s));
            link_free_s = std::max(link_free_s, leaves_s) + size / board->link_hz(rate_hz, board->receiving_hz);
            if (!board->mute) end_s = take(iq + done, size, stamp_s + done / rate_hz, link_free_s, rate_hz);
        }
        if (ends) end(end_s);
        reports->changed();
        return count;
    }

    bool recv_async_msg(Report& message, double timeout_s) override { return reports->next(message, timeout_s); }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override {}
#endif
};
