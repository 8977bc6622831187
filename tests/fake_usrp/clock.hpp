// The time that the fake and its host share. It is a library of its own, with no UHD in it, so
// that Python can follow it from the start of a process.
#pragma once
#include <semaphore.h>

constexpr double NEVER = 1e18;

// After each step of the clock these catch up in turn, each once all before it are idle.
enum Rank { TRANSMITTER, DEVICE, RECEIVER, HOST, RANKS };
enum Mode { WALL, WAITS, SKIPS };

extern "C" {
void clock_follow(int on);  // Python's own time follows; off also forgets every open radio
bool clock_open(const void* radio, Mode mode);  // false if the mode needs a Python that follows
void clock_close(const void* radio);
double clock_now();
double clock_reached(Rank rank);  // how far that rank has been let go
void clock_brake(int change);     // while the sum is above 0, no idle time is skipped

// Wait until `rank` has reached `due_s`. The clock may step over that, but stops at `firm_s`.
// Returns false if it ended sooner: by clock_wake, by a signal, or after `real_s` of wall time.
bool clock_wait(sem_t* bell, Rank rank, double due_s, double firm_s, double real_s, bool poll);
sem_t* clock_bell();
void clock_wake(sem_t* bell);
void clock_drop(sem_t* bell);
}
