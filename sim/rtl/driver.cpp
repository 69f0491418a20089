// Streams frames through a Verilated core as fast as it takes them. The macros HAS_LIMIT,
// HAS_CORRECTED, HAS_SYNDROME, HAS_ERASED, SOFT_BITS and ID_BITS say which ports it has.
//
// Arguments: the beats of a frame in, of its syndrome and of a frame out; bytes a beat,
//            max_iterations, timeout, percent idle, percent stalled, seed.
// Standard input:  the beats of every frame, then those of every syndrome. With soft bits, then
//                  those of every frame's reliabilities, and a byte for each one's s_axis_soft.
// Standard output: the beats of every frame; as 32 bits, each frame's tuser, then each one's count,
//                  then each one's erased flag; as 64 bits, the cycles from first beat in to last
//                  beat out, and to first out.
// If there is a file `arrivals`, it holds as 64 bits the first cycle in which each input beat may be
// offered. Each is then overwritten with the cycle in which that beat was taken.
// The file stream.cycles counts the cycles meanwhile, as cycles.py describes.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

[[noreturn]] static void fail(const char *what, size_t frame) {
    std::fprintf(stderr, "%zu %s\n", frame, what);
    std::exit(3);
}

static std::vector<uint8_t> read_input() {
    std::vector<uint8_t> input;
    uint8_t block[1 << 16];
    while (size_t size = std::fread(block, 1, sizeof block, stdin))
        input.insert(input.end(), block, block + size);
    return input;
}

// A count that cannot be written only spoils the display of progress.
static void record_cycles(uint64_t cycles, uint64_t beats) {
    static std::FILE *const file = std::fopen("stream.cycles", "wb");
    if (!file) return;
    const uint64_t counts[] = {cycles, beats};
    std::rewind(file);
    std::fwrite(counts, sizeof counts, 1, file);
    std::fflush(file);
}

#if ID_BITS
// A frame's tag. Its later beats have the inverse, which the core must ignore.
static uint32_t tag_of(size_t frame, bool is_first_beat = true) {
    const uint32_t tag = (frame + 1) * 0x9e3779b1u;
    return (is_first_beat ? tag : ~tag) & (UINT32_MAX >> (32 - ID_BITS));
}
#endif

// Verilator keeps a port of any width as little-endian words, so a beat is copied as bytes.
struct Source {
    void *tdata;
    CData &tvalid, &tready, &tlast;
    const uint8_t *bytes;
    size_t beats, total, sent;
};

int main(int argc, char **argv) {
    if (argc != 10) return 2;
    auto argument = [argv](int i) { return std::strtoull(argv[i], nullptr, 10); };
    const size_t beats_in = argument(1), syndrome_beats = argument(2), beats = argument(3);
    const size_t beat_bytes = argument(4), timeout = argument(6);
    const unsigned idle = argument(7), stalled = argument(8);
    std::mt19937_64 random(argument(9));

    const std::vector<uint8_t> input = read_input();
    const size_t frame_bytes = beat_bytes * (beats_in * (1 + SOFT_BITS) + syndrome_beats);
    const size_t frames = input.size() / (frame_bytes + (SOFT_BITS > 0));
    std::vector<uint8_t> output(frames * beats * beat_bytes);
    std::vector<uint32_t> users(frames), corrected(frames), erased(frames);
    std::FILE *const line = std::fopen("arrivals", "r+b");
    std::vector<uint64_t> arrivals(line ? frames * beats_in : 0);
    if (line && std::fread(arrivals.data(), 8, arrivals.size(), line) != arrivals.size()) return 2;

    // Every register and RAM word starts with random contents, so each run tests the reset too.
    VerilatedContext context;
    context.threads(1);
    context.randReset(2);
    context.randSeed(1 + random() % 0x7ffffffe);
    Vtop core(&context);
    auto settle = [&core] { core.clk = 0; core.eval(); };
    auto tick = [&core] { core.clk = 1; core.eval(); };

    Source sources[] = {
        {&core.s_axis_tdata, core.s_axis_tvalid, core.s_axis_tready, core.s_axis_tlast,
         input.data(), beats_in, frames * beats_in, 0},
#if HAS_SYNDROME
        {&core.s_axis_syndrome_tdata, core.s_axis_syndrome_tvalid, core.s_axis_syndrome_tready,
         core.s_axis_syndrome_tlast, &input[frames * beats_in * beat_bytes], syndrome_beats,
         frames * syndrome_beats, 0},
#endif
    };
#if SOFT_BITS
    const size_t soft_bytes = SOFT_BITS * beat_bytes;
    const uint8_t *reliabilities = &input[frames * (beats_in + syndrome_beats) * beat_bytes];
    const uint8_t *is_soft = &input[frames * frame_bytes];
#endif
#if HAS_LIMIT
    core.max_iterations = argument(5);
#endif
    for (Source &source : sources) source.tvalid = 0;
    core.m_axis_tready = 0;
    core.rst = 1;
    settle();
    tick();
    core.rst = 0;

    size_t received = 0, waited = 0;
    uint64_t cycles[2] = {0, 0};
    bool held = false;
    std::vector<Source *> taken;
    for (uint64_t cycle = 0; received < frames * beats; cycle++) {
        if (cycle % 512 == 0) record_cycles(cycle, sources[0].sent + received);
        const size_t frame = received / beats;
        for (Source *source : taken) source->tvalid = 0;
        taken.clear();
        for (Source &source : sources) {
            if (source.tvalid || source.sent == source.total) continue;
            if (line && &source == sources && arrivals[source.sent] > cycle) continue;
            if (random() % 100 >= idle) {
                std::memcpy(source.tdata, &source.bytes[source.sent * beat_bytes], beat_bytes);
                source.tlast = source.sent % source.beats == source.beats - 1;
                source.tvalid = 1;
                if (&source != sources) continue;
#if ID_BITS
                core.s_axis_tid = tag_of(source.sent / beats_in, source.sent % beats_in == 0);
#endif
#if SOFT_BITS
                const uint8_t *values = &reliabilities[source.sent * soft_bytes];
                std::memcpy(&core.s_axis_reliability, values, soft_bytes);
                core.s_axis_soft = is_soft[source.sent / beats_in];
#endif
            }
        }
        core.m_axis_tready = random() % 100 >= stalled;
        settle();

        bool has_begun = false, is_starved = false, is_early = false;
        for (Source &source : sources) {
            if (source.tvalid && source.tready) {
                if (line && &source == sources) arrivals[source.sent] = cycle;
                taken.push_back(&source);
                source.sent++;
            }
            has_begun |= source.sent > 0;
            is_starved |= !source.tvalid && source.sent < source.total;
            is_early |= source.sent / source.beats <= frame;
        }
        cycles[0] += has_begun;
        cycles[1] += has_begun && received == 0 && !core.m_axis_tvalid;
        uint8_t *beat = &output[received * beat_bytes];
        if (held && (!core.m_axis_tvalid || std::memcmp(beat, &core.m_axis_tdata, beat_bytes)))
            fail("the output changed while it was stalled", frame);
        if (core.m_axis_tvalid) {
            if (is_early) fail("the frame came out before it had gone in", frame);
            if (core.m_axis_tlast != (received % beats == beats - 1)) fail("tlast is wrong", frame);
            if ((held || received % beats) && users[frame] != core.m_axis_tuser)
                fail("tuser changed within the frame", frame);
            std::memcpy(beat, &core.m_axis_tdata, beat_bytes);
            users[frame] = core.m_axis_tuser;
#if HAS_CORRECTED
            corrected[frame] = core.m_axis_corrected;
#endif
#if HAS_ERASED
            if ((held || received % beats) && erased[frame] != core.m_axis_erased)
                fail("m_axis_erased changed within the frame", frame);
            erased[frame] = core.m_axis_erased;
#endif
#if ID_BITS
            if (core.m_axis_tid != tag_of(frame)) fail("m_axis_tid is not the frame's tag", frame);
#endif
            received += core.m_axis_tready;
        }
        held = core.m_axis_tvalid && !core.m_axis_tready;
        waited = core.m_axis_tvalid || !taken.empty() ? 0 : waited + !is_starved;
        if (waited > timeout) fail("the core hung", frame);
        tick();
    }
    core.final();

    std::fwrite(output.data(), 1, output.size(), stdout);
    std::fwrite(users.data(), sizeof users[0], frames, stdout);
    std::fwrite(corrected.data(), sizeof corrected[0], frames, stdout);
    std::fwrite(erased.data(), sizeof erased[0], frames, stdout);
    std::fwrite(cycles, sizeof cycles, 1, stdout);
    if (line) {
        std::rewind(line);
        std::fwrite(arrivals.data(), 8, arrivals.size(), line);
    }
    if (std::fflush(nullptr) || std::ferror(stdout) || (line && std::ferror(line))) {
        std::perror("cannot write the results");
        return 1;
    }
}
