// A clock that stands still while any thread of this process, or of a child, wants the processor.
// So the host is infinitely fast, however busy the machine. It is the wall clock, shifted, while
// no radio asks for more.
#include "clock.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <cstring>
#include <list>
#include <map>
#include <mutex>
#include <set>
#include <sstream>
#include <thread>
#include <utility>
#include <vector>

namespace {

constexpr double SHORT_STEP_S = 0.005, PACED_STEP_S = 0.02, LEAST_WAIT_S = 1e-6;
constexpr double LEAST_PAUSE_S = 100e-6, LONGEST_PAUSE_S = 3e-3;  // between looks at a busy host

double seconds(clockid_t which) {
    timespec now{};
    clock_gettime(which, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

double wall_s() { return seconds(CLOCK_MONOTONIC); }

// A thread of this process, or a process that descends from it.
class Task {
    int stat, children;
    clockid_t processor;

    static std::string text(int file) {
        char buffer[512];
        return {buffer, size_t(std::max<ssize_t>(0, pread(file, buffer, sizeof buffer, 0)))};
    }

public:
    double used_s = -1;
    std::vector<int> child_ids;

    Task(int id, bool ours) {
        const std::string name = std::to_string(id);
        const std::string folder = "/proc/" + (ours ? "self" : name) + "/task/" + name;
        stat = open((folder + "/stat").c_str(), O_RDONLY | O_CLOEXEC);
        children = open((folder + "/children").c_str(), O_RDONLY | O_CLOEXEC);
        processor = ~unsigned(id) << 3 | (ours ? 6 : 2);  // how Linux numbers these clocks
    }
    Task(const Task&) = delete;
    ~Task() { close(stat), close(children); }

    bool busy() const {
        const std::string line = text(stat);
        const size_t name_end = line.rfind(')');
        return name_end != std::string::npos && strchr("RD", line[name_end + 2]);
    }

    bool has_run() {
        const double before_s = used_s;
        if ((used_s = seconds(processor)) == before_s) return false;
        std::istringstream ids(text(children));
        child_ids.clear();
        for (int id; ids >> id;) child_ids.push_back(id);
        return true;
    }
};

class Host {
    std::map<int, Task> tasks;
    DIR* threads = opendir("/proc/self/task");
    int self = gettid(), last_busy = 0;

    // Whether any task has run, begun or ended since the last look.
    bool changed() {
        std::vector<std::pair<int, bool>> ids;
        rewinddir(threads);
        while (const dirent* entry = readdir(threads))
            if (const int id = atoi(entry->d_name); id && id != self) ids.push_back({id, true});
        std::map<int, Task> found;
        bool any = false;
        for (size_t n = 0; n < ids.size(); n++) {
            const auto [id, ours] = ids[n];
            found.insert(tasks.extract(id));
            Task& task = found.try_emplace(id, id, ours).first->second;
            any |= task.has_run();
            for (int child : task.child_ids) ids.push_back({child, false});
        }
        tasks.swap(found);
        return any || !found.empty();
    }

public:
    // Each task is seen asleep, and none ran meanwhile, so none can have woken another.
    bool idle() {
        if (const auto last = tasks.find(last_busy); last != tasks.end() && last->second.busy())
            return false;
        changed();
        for (const auto& [id, task] : tasks)
            if (task.busy()) return last_busy = id, false;
        return !changed();
    }
};

struct Waiter {
    sem_t* bell;
    Rank rank;
    double due_s, firm_s;
    bool leads;  // the thread that opened the radio, which is taken to drive the rest
    bool poll;   // nothing is lost if what it waits for is seen only at its deadline
};

struct Clock {
    std::mutex mutex;
    std::condition_variable opened;
    std::set<const void*> radios;
    std::list<Waiter*> waiters;
    std::atomic<Mode> mode{WALL};
    std::atomic<double> ahead_s{0}, reached_s[RANKS];
    std::atomic<int> brakes{0};
    bool followed = false, started = false;
    int leader = 0;
    long wakings = 0;
    double stepped_s = 0;  // by the wall clock

    void change(Mode next) {
        if (mode == WALL)
            for (auto& time_s : reached_s) time_s = clock_now();
        else
            ahead_s = clock_now() - wall_s();
        mode = next;
        for (Waiter* waiter : waiters) sem_post(waiter->bell);
        opened.notify_all();
    }

    // Let the next rank that has anything to do catch up. False if all have.
    bool release() {
        for (int rank = 0; rank < RANKS; rank++) {
            reached_s[rank] = reached_s[0].load();
            const auto due = [&](Waiter* w) { return w->rank == rank && w->due_s <= reached_s[0]; };
            if (!std::any_of(waiters.begin(), waiters.end(), due)) continue;
            waiters.remove_if([&](Waiter* w) { return due(w) && !sem_post(w->bell); });
            return true;
        }
        return false;
    }

    // Move on, or else return for how long the wall clock has to run first.
    double step() {
        const auto lead = std::find_if(waiters.begin(), waiters.end(), [](Waiter* w) { return w->leads; });
        const bool waits = lead != waiters.end(), skips = mode == SKIPS && waits && brakes <= 0;
        const double now_s = reached_s[0];
        double next_s = now_s + (!waits || !(*lead)->poll ? SHORT_STEP_S : skips ? NEVER : PACED_STEP_S);
        for (Waiter* waiter : waiters) next_s = std::min(next_s, waiter->firm_s);
        const double left_s = stepped_s + (next_s - now_s) - wall_s();
        if (!skips && left_s > 0) return std::min(left_s, SHORT_STEP_S);
        stepped_s = wall_s();
        reached_s[0] = std::max(now_s, next_s);
        release();
        return 0;
    }

    void conduct() {
        Host host;
        for (double pause_s = 0;; std::this_thread::sleep_for(std::chrono::duration<double>(pause_s))) {
            std::unique_lock lock(mutex);
            opened.wait(lock, [&] { return mode != WALL; });
            const long wakings_before = wakings;
            lock.unlock();
            if (!host.idle()) {
                pause_s = std::clamp(1.5 * pause_s, LEAST_PAUSE_S, LONGEST_PAUSE_S);
                continue;
            }
            lock.lock();
            // A wait may just have ended by the wall clock, and taken its deadline with it.
            pause_s = mode == WALL || wakings != wakings_before || release() ? 0 : step();
            pause_s = std::max(pause_s, LEAST_PAUSE_S);  // for those who were woken to finish
        }
    }
};

Clock& the = *new Clock;  // its thread outlives the destructors at exit

}  // namespace

void clock_follow(int on) {
    std::lock_guard lock(the.mutex);
    if ((the.followed = on)) return;
    the.radios.clear();
    the.change(WALL);
}

bool clock_open(const void* radio, Mode mode) {
    std::lock_guard lock(the.mutex);
    if (mode != WALL && !the.followed) return false;
    if (mode != WALL && !std::exchange(the.started, true)) std::thread([] { the.conduct(); }).detach();
    the.radios.insert(radio);
    the.leader = gettid();
    the.change(mode);
    return true;
}

void clock_close(const void* radio) {
    std::lock_guard lock(the.mutex);
    if (the.radios.erase(radio) && the.radios.empty()) the.change(WALL);
}

double clock_reached(Rank rank) {
    return the.mode == WALL ? wall_s() + the.ahead_s : the.reached_s[rank].load();
}

double clock_now() { return clock_reached(TRANSMITTER); }

void clock_brake(int change) { the.brakes += change; }

bool clock_wait(sem_t* bell, Rank rank, double due_s, double firm_s, double real_s, bool poll) {
    std::unique_lock lock(the.mutex);
    if (clock_reached(rank) >= due_s) return true;
    firm_s = std::max(firm_s, clock_now() + LEAST_WAIT_S);
    Waiter waiter{bell, rank, due_s, firm_s, gettid() == the.leader, poll};
    the.waiters.push_back(&waiter);
    if (the.mode == WALL) real_s = std::min(real_s, due_s - clock_now());
    lock.unlock();
    double whole_s;
    const double part_s = std::modf(wall_s() + std::clamp(real_s, 0.0, 1e6), &whole_s);
    const timespec until{time_t(whole_s), long(part_s * 1e9)};
    sem_clockwait(bell, CLOCK_MONOTONIC, &until);
    lock.lock();
    the.waiters.remove(&waiter);
    the.wakings++;
    return clock_reached(rank) >= due_s;
}

sem_t* clock_bell() {
    sem_t* bell = new sem_t;
    sem_init(bell, 0, 0);
    return bell;
}

void clock_wake(sem_t* bell) { sem_post(bell); }

void clock_drop(sem_t* bell) { delete bell; }
