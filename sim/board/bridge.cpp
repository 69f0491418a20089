// The Verilated board, with standard input and output as the two wires of its serial port.
// Usage: PROGRAM BIT_CYCLES. It ends when its input does.

#include <poll.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

#include "Vtop.h"
#include "verilated.h"

namespace {

constexpr int kBitsPerByte = 10;  // start, data and stop
constexpr int kQuietBytes = 4;    // after which an idle tester has nothing more to say
constexpr int kWakingCycles = 2000;  // the board resets itself

class SimulatedBoard {
 public:
  SimulatedBoard(VerilatedContext* context, int bit_cycles) : top_(context), bit_cycles_(bit_cycles) {
    top_.rx = 1;
    for (int i = 0; i < kWakingCycles; ++i) tick();
  }

  // Holds each of ten bits on rx in turn, low bit first.
  void drive(unsigned bits) {
    ++quiet_;
    for (int bit = 0; bit < kBitsPerByte; ++bit) {
      top_.rx = bits >> bit & 1;
      for (int i = 0; i < bit_cycles_; ++i) {
        tick();
        listen();
      }
    }
    if (top_.led || ~bits) quiet_ = 0;
  }

  bool is_idle() const { return quiet_ >= kQuietBytes; }

 private:
  void tick() {
    top_.oscillator = 0;
    top_.eval();
    top_.oscillator = 1;
    top_.eval();
  }

  void listen() {
    if (elapsed_ == 0 && top_.tx) return;
    quiet_ = 0;
    if (++elapsed_ % bit_cycles_ != bit_cycles_ / 2) return;
    if (elapsed_ / bit_cycles_ < kBitsPerByte - 1) {
      byte_ = byte_ >> 1 | top_.tx << 7;
    } else {
      if (top_.tx && write(STDOUT_FILENO, &byte_, 1) != 1) std::exit(0);
      elapsed_ = 0;
    }
  }

  Vtop top_;
  int bit_cycles_, elapsed_ = 0, quiet_ = 0;
  uint8_t byte_ = 0;
};

}  // namespace

int main(int, char** argv) {
  VerilatedContext context;
  context.randReset(2);  // registers and RAM wake up with arbitrary contents
  context.randSeed(1);
  SimulatedBoard board(&context, std::atoi(argv[1]));
  for (;;) {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    if (poll(&input, 1, board.is_idle() ? -1 : 0) <= 0) {
      board.drive(~0u);
      continue;
    }
    uint8_t bytes[256];
    const ssize_t count = read(STDIN_FILENO, bytes, sizeof bytes);
    if (count <= 0) return 0;
    for (ssize_t i = 0; i < count; ++i) board.drive(~0u << 9 | bytes[i] << 1);
  }
}
