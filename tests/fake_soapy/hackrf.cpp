// libhackrf with no hardware, for the real SoapyHackRF module to load. It follows hackrf.c of
// release 2022.09.1, and that firmware. `__init__.py` lists its keys.
#include <libhackrf/hackrf.h>

#include <atomic>
#include <cstring>
#include <thread>

#include "radios.hpp"

namespace {
constexpr int TRANSFERS = 4, BYTES = 262144, SAMPLES = BYTES / 2, FIFO = 16384;
constexpr double AMP_DB = 11, ADC_NOISE_DBFS = -40;
constexpr uint32_t FILTERS_KHZ[] = {1750, 2500, 3500, 5000, 5500, 6000, 7000, 8000, 9000, 10000, 12000, 14000, 15000, 20000, 24000, 28000};

using Transfer = std::vector<int8_t>;
const char* last_usb_error = nullptr;
std::set<std::string>& claimed = *new std::set<std::string>;

std::string serial_of(const uhd::device_addr_t& keys) { return std::string(32 - keys["serial"].size(), '0') + keys["serial"]; }
}  // namespace

struct hackrf_device {
    uhd::device_addr_t keys;
    std::shared_ptr<Board> board;  // not while it is only being listed
    std::thread usb;
    std::atomic<bool> streaming{false}, stopping{false}, gone{false};
    bool sending = false;
    int burst = 0, tunings = 0;
    double tx_vga_db = 0, lna_db = 0, vga_db = 0, amp_db = 0;

    int set(const std::string& name, double value) {
        if (gone) return last_usb_error = "No such device (it may have been disconnected)", HACKRF_ERROR_LIBUSB;
        board->write(name, value, value, false);
        return HACKRF_SUCCESS;
    }

    int set_gains() {
        set("amp", amp_db > 0);
        set("rx_gain", lna_db + vga_db + amp_db);
        return set("tx_gain", tx_vga_db + amp_db);
    }

    bool fault(const char* name) const { return board->number(name, 0) == burst; }

    bool call(hackrf_sample_block_cb_fn callback, void* context, Transfer& bytes) {
        hackrf_transfer transfer{this, reinterpret_cast<uint8_t*>(bytes.data()), BYTES, BYTES, context, context};
        return !callback(&transfer);
    }

    // A transfer is complete once its last samples are in the radio's FIFO. Then it is filled again.
    void transmit(hackrf_sample_block_cb_fn callback, void* context, std::deque<Transfer> flying, double start_s) {
        const double rate_hz = board->clock_hz, each_s = SAMPLES / rate_hz;
        bool struck = false;
        for (; !stopping; start_s += each_s) {
            const bool pulses = std::memcmp(flying[0].data(), flying[0].data() + 1, BYTES - 1);
            {
                Lock lock(guard);
                emit_parts(*board, burst, flying[0].data(), SAMPLES, 127, start_s, fault("silent"));
            }
            wait_exactly(*board, start_s + each_s - FIFO / rate_hz, TRANSMITTER);
            // Faults strike after the transfer with the first pulse.
            if (pulses && !std::exchange(struck, true)) {
                if (fault("unplugged")) return gone = true, void(streaming = false);
                if (fault("usb_gap")) start_s += board->number("gap_s", 0.005);  // filled with zeros
            }
            flying.push_back(std::move(flying.front()));
            flying.pop_front();
            if (!call(callback, context, flying.back())) break;
        }
        streaming = false;
    }

    // Samples that the firmware loses, by the key `overflow_s`, are not reported.
    void receive(hackrf_sample_block_cb_fn callback, void* context, std::shared_ptr<Receiver> receiver) {
        const double rate_hz = board->clock_hz;
        std::vector<Sample> iq(SAMPLES);
        Transfer bytes(BYTES);
        for (double next_s = board->now_s() + 2 / rate_hz; !stopping;) {
            for (size_t filled = 0; filled < SAMPLES;) {
                wait_exactly(*board, next_s + (SAMPLES - filled) / rate_hz, RECEIVER);
                uhd::rx_metadata_t metadata;
                const size_t count = receiver->recv(iq.data() + filled, SAMPLES - filled, metadata, 1, false);
                filled += count;
                next_s += count ? count / rate_hz : board->number("lost_s", 0.01);
            }
            const float* parts = reinterpret_cast<float*>(iq.data());
            for (int n = 0; n < BYTES; n++)  // with the mixer's offset of 3 steps
                bytes[n] = std::clamp(int(parts[n] * 128 + 259.5f) - 256, -128, 127);
            if (!call(callback, context, bytes)) break;
        }
        stop_stream(*receiver);
        streaming = false;
    }

    // What is on its way is dropped. Going idle also switches the amplifier and the bias tee off.
    int stop() {
        if (!usb.joinable()) return HACKRF_SUCCESS;
        const double now_s = board->now_s();
        stopping = true;
        usb.join();
        stopping = false;
        {
            Lock lock(guard);
            board->leak(false);
            if (sending) board->note("end", "\"burst\":%d,\"end_s\":%.12f", burst, now_s);
        }
        sending = false, amp_db = 0;
        set("bias", 0);
        return set_gains();
    }
};

extern "C" {

int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }

hackrf_device_list_t* hackrf_device_list() {
    auto* list = new hackrf_device_list_t{};
    list->devicecount = plugged_in("FAKE_HACKRF").size();
    return list;
}

void hackrf_device_list_free(hackrf_device_list_t* list) { delete list; }

int hackrf_device_list_open(hackrf_device_list_t*, int index, hackrf_device** device) {
    const auto keys = plugged_in("FAKE_HACKRF").at(index);
    if (claimed.count(serial_of(keys))) return last_usb_error = "Resource busy", HACKRF_ERROR_LIBUSB;
    *device = new hackrf_device{keys};
    return HACKRF_SUCCESS;
}

int hackrf_open_by_serial(const char* const serial, hackrf_device** device) {
    for (const auto& keys : plugged_in("FAKE_HACKRF")) {
        if (serial_of(keys) != serial) continue;
        if (!claimed.insert(serial).second) return last_usb_error = "Resource busy", HACKRF_ERROR_LIBUSB;
        hackrf_device* d = *device = new hackrf_device{keys, std::make_shared<Board>(keys)};
        d->amp_db = AMP_DB * d->board->number("left_on", 0);
        d->set("bias", d->board->number("left_on", 0));
        d->set("tx_dsp", 0);
        return d->set_gains();
    }
    return HACKRF_ERROR_NOT_FOUND;
}

int hackrf_close(hackrf_device* d) {
    if (d->board) d->stop(), claimed.erase(serial_of(d->keys));
    delete d;
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(hackrf_device*, uint8_t* value) { return *value = 2, HACKRF_SUCCESS; }
const char* hackrf_board_id_name(enum hackrf_board_id) { return "HackRF One"; }
int hackrf_version_string_read(hackrf_device*, char* text, uint8_t) { return strcpy(text, "2022.09.1"), HACKRF_SUCCESS; }
int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value) { return *value = 0x51, HACKRF_SUCCESS; }

int hackrf_board_partid_serialno_read(hackrf_device* d, read_partid_serialno_t* read) {
    *read = {};
    for (int k = 0; k < 4; k++) read->serial_no[k] = std::stoul(serial_of(d->keys).substr(8 * k, 8), nullptr, 16);
    return HACKRF_SUCCESS;
}

const char* hackrf_error_name(enum hackrf_error code) {
    return code != HACKRF_ERROR_LIBUSB ? "unspecified error" : last_usb_error ? last_usb_error : "USB error";
}

uint32_t hackrf_compute_baseband_filter_bw(const uint32_t hz) {
    uint32_t found = FILTERS_KHZ[0];
    for (uint32_t khz : FILTERS_KHZ) found = khz * 1000 <= hz ? khz : found;
    return found * 1000;
}

uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(const uint32_t hz) { return hackrf_compute_baseband_filter_bw(hz - 1); }

int hackrf_set_baseband_filter_bandwidth(hackrf_device* d, const uint32_t hz) { return d->set("filter", hz); }

int hackrf_set_sample_rate(hackrf_device* d, const double hz) {
    d->board->clock_hz = hz;
    d->set("tx_rate", hz), d->set("rx_rate", hz);
    return d->set("filter", hackrf_compute_baseband_filter_bw(0.75 * hz));
}

int hackrf_set_freq(hackrf_device* d, const uint64_t hz) {
    if (++d->tunings == d->board->number("untuned", 0)) return last_usb_error = "Pipe error", HACKRF_ERROR_LIBUSB;
    d->set("rx_rf", hz);
    return d->set("tx_rf", hz);
}

int hackrf_set_antenna_enable(hackrf_device* d, const uint8_t on) { return d->set("bias", on); }
int hackrf_set_amp_enable(hackrf_device* d, const uint8_t on) { return d->amp_db = on * AMP_DB, d->set_gains(); }
int hackrf_set_txvga_gain(hackrf_device* d, uint32_t db) { return db > 47 ? HACKRF_ERROR_INVALID_PARAM : (d->tx_vga_db = db, d->set_gains()); }
int hackrf_set_lna_gain(hackrf_device* d, uint32_t db) { return db > 40 ? HACKRF_ERROR_INVALID_PARAM : (d->lna_db = db & ~7, d->set_gains()); }
int hackrf_set_vga_gain(hackrf_device* d, uint32_t db) { return db > 62 ? HACKRF_ERROR_INVALID_PARAM : (d->vga_db = db & ~1, d->set_gains()); }

// Every transfer is filled before the first is submitted.
int hackrf_start_tx(hackrf_device* d, hackrf_sample_block_cb_fn callback, void* context) {
    if (d->gone) return HACKRF_ERROR_LIBUSB;
    std::deque<Transfer> flying;
    for (int k = 0; k < TRANSFERS; k++) d->call(callback, context, flying.emplace_back(BYTES));
    Lock lock(guard);
    const double start_s = d->board->now_s() + d->board->number("start_s", 0.0037);
    d->board->kept = 0;
    d->board->note("burst", "\"burst\":%d,\"start_s\":%.12f", ++d->burst, start_s);
    d->streaming = d->sending = true;
    d->board->leak(true);
    d->usb = std::thread(&hackrf_device::transmit, d, callback, context, std::move(flying), start_s);
    return HACKRF_SUCCESS;
}

int hackrf_start_rx(hackrf_device* d, hackrf_sample_block_cb_fn callback, void* context) {
    if (d->gone) return HACKRF_ERROR_LIBUSB;
    Board& board = *d->board;
    const double full_scale_dbm = board.number("rx_full_scale_dbm", 0) - d->lna_db - d->vga_db;
    board.args["noise_dbm_per_hz"] = std::to_string(std::max(-159.0, full_scale_dbm + ADC_NOISE_DBFS - 10 * std::log10(board.clock_hz)));
    auto receiver = std::make_shared<Receiver>(d->board);
    start_stream(*receiver);
    d->streaming = true;
    d->usb = std::thread(&hackrf_device::receive, d, callback, context, receiver);
    return HACKRF_SUCCESS;
}

int hackrf_stop_tx(hackrf_device* d) { return d->stop(); }
int hackrf_stop_rx(hackrf_device* d) { return d->stop(); }
int hackrf_is_streaming(hackrf_device* d) { return d->streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED; }

// Not libhackrf's: each test starts with a library that has seen no error.
void fake_hackrf_forget() { last_usb_error = nullptr; }
}
